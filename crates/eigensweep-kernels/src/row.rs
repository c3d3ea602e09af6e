//! The product of one matrix row with a block.

use crate::Element;
use crate::isa::{Isa, Kernel, add_multiple, for_each_tile};
use crate::panel::dot;

pub(crate) fn run_product<T: Element>(isa: Isa, values: &[T], x: &[T], out: &mut [T]) {
    assert_eq!(x.len(), values.len() * out.len());
    isa.run(RunProduct { values, x, out });
}

struct RunProduct<'a, T> {
    values: &'a [T],
    x: &'a [T],
    out: &'a mut [T],
}

impl<T: Element> Kernel for RunProduct<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, register: usize) {
        let width = self.out.len();
        if width == 1 {
            self.out[0] += dot::<T, FUSED>(self.values, self.x);
            return;
        }
        for_each_tile!(width, 2 * register / size_of::<T>(), |first, W| {
            // Four entries at a time, each into its own sum, hide the latency of the multiply-add.
            let mut sums = [[T::ZERO; W]; 4];
            let (fours, rest) = self.values.as_chunks::<4>();
            for (values, x) in fours.iter().zip(self.x.chunks_exact(4 * width)) {
                for (k, sum) in sums.iter_mut().enumerate() {
                    add_multiple::<T, W, FUSED>(sum, values[k], lanes(x, k * width + first));
                }
            }
            for (k, &value) in rest.iter().enumerate() {
                let start = (4 * fours.len() + k) * width + first;
                add_multiple::<T, W, FUSED>(&mut sums[0], value, lanes(self.x, start));
            }
            for sum in &std::hint::black_box(sums) {
                add_multiple::<T, W, FUSED>(lanes_mut(self.out, first), T::ONE, sum);
            }
        });
    }
}

pub(crate) fn gather_product<T: Element>(
    isa: Isa,
    columns: &[u32],
    values: &[T],
    x: &[T],
    out: &mut [T],
) {
    isa.run(GatherProduct { columns, values, x, out });
}

struct GatherProduct<'a, T> {
    columns: &'a [u32],
    values: &'a [T],
    x: &'a [T],
    out: &'a mut [T],
}

impl<T: Element> Kernel for GatherProduct<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, register: usize) {
        let width = self.out.len();
        for_each_tile!(width, 4 * register / size_of::<T>(), |first, W| {
            let mut sum: [T; W] = *lanes(self.out, first);
            for (&column, &value) in self.columns.iter().zip(self.values) {
                let x = lanes(self.x, column as usize * width + first);
                add_multiple::<T, W, FUSED>(&mut sum, value, x);
            }
            *lanes_mut(self.out, first) = sum;
        });
    }
}

#[inline(always)]
pub(crate) fn lanes<T, const W: usize>(data: &[T], start: usize) -> &[T; W] {
    &data[start..start + W].as_chunks().0[0]
}

#[inline(always)]
pub(crate) fn lanes_mut<T, const W: usize>(data: &mut [T], start: usize) -> &mut [T; W] {
    &mut data[start..start + W].as_chunks_mut().0[0]
}

//! Products with a sparse rectangular matrix.
//!
//! The adjoint of a tall matrix can have rows of millions of like entries, whose rounding errors in a
//! plain sum would add up. Such a row is summed in runs, and those by Kahan's compensated summation.

use std::ops::Range;

use eigensweep_kernels::{Isa, Sparse};

use crate::runtime::{Threads, take};
use crate::types::Scalar;

/// The plain sum of this many like terms is within about 16 epsilons.
pub(super) const LONGEST_RUN: usize = 256;

/// `y = scale matrix x`, for `width` vectors.
pub(super) fn product<T: Scalar>(
    threads: &Threads,
    (matrix, scale): (&Sparse<T>, f64),
    (x, width): (&[T], usize),
    mut y: &mut [T],
) {
    let (offsets, columns, _) = matrix.parts();
    let shares = threads.split(0..matrix.height(), width * (1 + columns.len() / matrix.height()));
    let jobs = shares.into_iter().map(|rows| (take(&mut y, rows.len() * width), rows));
    threads.map(jobs.collect(), |(mut out, mut rows): (_, Range<usize>)| {
        while !rows.is_empty() {
            let is_short = |ends: &&[usize]| ends[1] - ends[0] <= LONGEST_RUN;
            let count = offsets[rows.start..=rows.end].windows(2).take_while(is_short).count();
            let own = rows.start..rows.start + count.max(1);
            let out = take(&mut out, own.len() * width);
            rows.start = own.end;
            match count {
                0 => long_row(matrix.row(own.start), scale, x, out),
                _ => {
                    (T::kernels().sparse_product)(Isa::best(), matrix, own, scale, (x, width), out)
                }
            }
        }
    });
}

fn long_row<T: Scalar>((columns, values): (&[u32], &[T]), scale: f64, x: &[T], out: &mut [T]) {
    // Each run is added to what the sum before it lost.
    let mut run = vec![T::ZERO; out.len()];
    out.fill(T::ZERO);
    for (columns, values) in columns.chunks(LONGEST_RUN).zip(values.chunks(LONGEST_RUN)) {
        (T::kernels().gather_product)(Isa::best(), columns, values, x, &mut run);
        for (sum, run) in out.iter_mut().zip(&mut run) {
            let next = *sum + *run;
            (*sum, *run) = (next, *run - (next - *sum));
        }
    }
    out.iter_mut().for_each(|sum| *sum = sum.scale(scale));
}

//! The passes over a [`Splitting`].
//!
//! Write the matrix as `S = L + D + U`, and let `E = D / omega` and `K = 2 E - D`. Each pass goes
//! through the rows in order and overwrites a block `y`, using each new row at once.

use std::marker::PhantomData;
use std::ops::Range;

use super::triangle::Triangle;
use super::{Form, Runner, Splitting};
use crate::Element;
use crate::entry::{CODES, Entry};
use crate::isa::{Isa, Kernel, add_multiple};

/// The widths that the passes are compiled for. Narrower blocks are padded.
pub const SWEEP_WIDTHS: [usize; 3] = [1, 4, 8];

/// The diagonal that goes with a [`Splitting`].
#[derive(Clone, Copy)]
pub struct Diagonal<'a, T: Element> {
    /// `D`, positive.
    pub entries: &'a [T::Real],
    /// The over-relaxation factor, between 0 and 2.
    pub omega: f64,
}

/// What a pass computes. Every block is as wide as `y`.
pub enum Pass<'a, T: Element> {
    /// `y = (E + L)^-1 rhs`.
    Forward {
        /// The right-hand side.
        rhs: &'a [T],
    },
    /// `y = (E + U)^-1 rhs`.
    Backward {
        /// The right-hand side.
        rhs: &'a [T],
    },
    /// `y = (E + U)^-1 weight K y`: the second half of a symmetric sweep.
    Turn {
        /// A common factor.
        weight: f64,
        /// Receives `weight K y`.
        turned: &'a mut [T],
    },
    /// The forward half of a step of a three-term iteration on `(S - shifts mass) w = rhs`.
    ///
    /// It comes with `y = w` and `current = (E + U) w`. Then `(E + L)^-1` times the residual is
    /// `z = (E + L)^-1 (rhs - current + (K + shifts mass) w) - w`, with no product with `S`
    /// (Eisenstat's trick). It sets `previous = current + momentum (current - previous) + weight K z`,
    /// the next `(E + U) w`, and leaves `y` as scratch.
    Iterate {
        /// The right-hand side.
        rhs: &'a [T],
        /// `(E + U) w`.
        current: &'a [T],
        /// The same a step ago; receives the next.
        previous: &'a mut [T],
        /// Whether `previous` is to be taken as zero.
        fresh: bool,
        /// The factor of the last step.
        momentum: f64,
        /// The factor of the new direction.
        weight: f64,
        /// One for each column.
        shifts: &'a [f64],
        /// A diagonal mass, or the identity.
        mass: Option<&'a [T::Real]>,
    },
    /// `y = (E - D - U) solved`: the residual that `solved = (E + L)^-1 rhs` leaves.
    Residual {
        /// The result of [`Pass::Forward`].
        solved: &'a [T],
    },
    /// `y += (E + U)^-1 (rhs - S y)`.
    Smooth {
        /// The right-hand side.
        rhs: &'a [T],
    },
}

/// A block that the threads of a pass share. Each writes only the rows of its own piece, and reads
/// no row that another is writing, since no entry couples two pieces that run at once.
#[derive(Clone, Copy)]
struct Shared<'a, T>(*mut T, PhantomData<&'a [T]>);

// SAFETY: it is a slice of plain numbers, and the threads do not race on it, as said above.
unsafe impl<T: Sync> Sync for Shared<'_, T> {}

impl<'a, T: Element> Shared<'a, T> {
    fn input(data: &'a [T], length: usize) -> Self {
        assert_eq!(data.len(), length);
        Self(data.as_ptr().cast_mut(), PhantomData)
    }

    fn output(data: &'a mut [T], length: usize) -> Self {
        assert_eq!(data.len(), length);
        Self(data.as_mut_ptr(), PhantomData)
    }

    /// # Safety
    /// The block has this row, and no other thread is writing it.
    #[inline(always)]
    unsafe fn get<const W: usize>(self, row: usize) -> [T; W] {
        // SAFETY: by the caller.
        unsafe { *self.0.cast::<[T; W]>().add(row) }
    }

    /// # Safety
    /// The block is an output and has this row, and no other thread is using it.
    #[inline(always)]
    unsafe fn set<const W: usize>(self, row: usize, values: [T; W]) {
        // SAFETY: by the caller.
        unsafe { *self.0.cast::<[T; W]>().add(row) = values }
    }
}

#[derive(Clone, Copy)]
enum Task<'a, T: Element> {
    Forward(Shared<'a, T>),
    Backward(Shared<'a, T>),
    Turn(Shared<'a, T>, f64),
    Iterate([Shared<'a, T>; 3], [f64; 2], bool, &'a [f64], Option<&'a [T::Real]>),
    Residual(Shared<'a, T>),
    Smooth(Shared<'a, T>),
}

pub(crate) fn pass<T: Element>(
    isa: Isa,
    splitting: &Splitting<T>,
    diagonal: Diagonal<T>,
    pass: Pass<T>,
    (y, width): (&mut [T], usize),
    run: Runner,
) {
    assert!(SWEEP_WIDTHS.contains(&width) && diagonal.entries.len() == splitting.order);
    let length = splitting.order * width;
    let (y, input) = (Shared::output(y, length), |data| Shared::input(data, length));
    let task = match pass {
        Pass::Forward { rhs } => Task::Forward(input(rhs)),
        Pass::Backward { rhs } => Task::Backward(input(rhs)),
        Pass::Turn { weight, turned } => Task::Turn(Shared::output(turned, length), weight),
        Pass::Iterate { rhs, current, previous, fresh, momentum, weight, shifts, mass } => {
            assert!(shifts.len() == width && mass.is_none_or(|mass| mass.len() == splitting.order));
            let blocks = [input(rhs), input(current), Shared::output(previous, length)];
            Task::Iterate(blocks, [momentum, weight], fresh, shifts, mass)
        }
        Pass::Residual { solved } => Task::Residual(input(solved)),
        Pass::Smooth { rhs } => Task::Smooth(input(rhs)),
    };
    let backward = !matches!(task, Task::Forward(_) | Task::Iterate(..));
    splitting.schedule.run(backward, run, &|piece| {
        let piece = &splitting.pieces[piece];
        let share = Share { rows: piece.rows.clone(), diagonal, task, y };
        match &piece.form {
            Form::Plain(triangles) => share.run(isa, width, triangles, &[T::ZERO; CODES]),
            Form::Coded(triangles, values) => {
                share.run(isa, width, triangles, &values.map(Element::cast))
            }
        }
    });
}

struct Share<'a, T: Element> {
    rows: Range<usize>,
    diagonal: Diagonal<'a, T>,
    task: Task<'a, T>,
    y: Shared<'a, T>,
}

impl<T: Element> Share<'_, T> {
    fn run<E: Entry<T>>(self, isa: Isa, width: usize, both: &[Triangle<E>; 2], table: &[T; CODES]) {
        match width {
            1 => isa.run(Wide::<T, E, 1>(self, both, table)),
            4 => isa.run(Wide::<T, E, 4>(self, both, table)),
            _ => isa.run(Wide::<T, E, 8>(self, both, table)),
        }
    }
}

struct Wide<'a, T: Element, E, const W: usize>(Share<'a, T>, &'a [Triangle<E>; 2], &'a [T; CODES]);

#[inline(always)]
fn times<T: Element, const W: usize>(mut row: [T; W], factor: T::Real) -> [T; W] {
    for entry in &mut row {
        *entry = entry.mul_real(factor);
    }
    row
}

/// `factor (rest - beside last)`, with only one operation that has to wait for `last`.
#[inline(always)]
fn finish<T: Element, const W: usize, const FUSED: bool>(
    (beside, rest): (T, [T; W]),
    last: [T; W],
    factor: T::Real,
) -> [T; W] {
    let mut row = times(rest, factor);
    add_multiple::<T, W, FUSED>(&mut row, -beside.mul_real(factor), &last);
    row
}

impl<T: Element, E: Entry<T>, const W: usize> Kernel for Wide<'_, T, E, W> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, _: usize) {
        let Self(Share { rows, diagonal, task, y }, [lower, upper], table) = self;
        let real = T::Real::from_f64;
        let (omega, slack) = (real(diagonal.omega), real(2.0 / diagonal.omega - 1.0));
        let rows = rows.clone().zip(&diagonal.entries[rows]).enumerate();
        // The row that the pass has just finished.
        let mut last = [T::ZERO; W];
        // SAFETY: `pass` checked that every block has `W` entries for each row of the splitting.
        // This thread writes only the rows of its piece, and only to outputs, and its entries lead to
        // no row that another thread is writing.
        unsafe {
            macro_rules! relax {
                ($triangle:expr, $k:expr, $start:expr, $x:expr, $factor:expr) => {{
                    let sums =
                        $triangle.subtract::<T, W, FUSED>(($k, table), $start, |j| $x.get(j));
                    finish::<T, W, FUSED>(sums, last, $factor)
                }};
            }
            match task {
                Task::Forward(rhs) => {
                    for (k, (i, &d)) in rows {
                        last = relax!(lower, k, rhs.get(i), y, omega / d);
                        y.set(i, last);
                    }
                }
                Task::Backward(rhs) => {
                    for (k, (i, &d)) in rows.rev() {
                        last = relax!(upper, k, rhs.get(i), y, omega / d);
                        y.set(i, last);
                    }
                }
                Task::Turn(turned, weight) => {
                    let factor = real(weight) * slack;
                    for (k, (i, &d)) in rows.rev() {
                        let rhs = times(y.get(i), factor * d);
                        turned.set(i, rhs);
                        last = relax!(upper, k, rhs, y, omega / d);
                        y.set(i, last);
                    }
                }
                Task::Iterate([rhs, current, previous], factors, fresh, shifts, mass) => {
                    let shifts: [T::Real; W] = std::array::from_fn(|lane| real(shifts[lane]));
                    let [momentum, weight] = factors.map(real);
                    for (k, (i, &d)) in rows {
                        let (b, slack) = (mass.map_or(T::Real::ONE, |mass| mass[i]), slack * d);
                        let (w, now, mut sum): ([T; W], [T; W], [T; W]) =
                            (y.get(i), current.get(i), rhs.get(i));
                        for lane in 0..W {
                            sum[lane] += w[lane].mul_real(slack + shifts[lane] * b) - now[lane];
                        }
                        last = relax!(lower, k, sum, y, omega / d);
                        y.set(i, last);
                        let mut next: [T; W] = if fresh { [T::ZERO; W] } else { previous.get(i) };
                        for lane in 0..W {
                            next[lane] = now[lane]
                                + (now[lane] - next[lane]).mul_real(momentum)
                                + (last[lane] - w[lane]).mul_real(weight * slack);
                        }
                        previous.set(i, next);
                    }
                }
                Task::Residual(solved) => {
                    let factor = real(1.0 / diagonal.omega - 1.0);
                    for (k, (i, &d)) in rows.rev() {
                        let own = solved.get(i);
                        y.set(i, relax!(upper, k, times(own, factor * d), solved, T::Real::ONE));
                        last = own;
                    }
                }
                Task::Smooth(rhs) => {
                    let kept = real(1.0 / diagonal.omega - 1.0);
                    for (k, (i, &d)) in rows.rev() {
                        let (beside, mut sum) =
                            lower.subtract::<T, W, FUSED>((k, table), rhs.get(i), |j| y.get(j));
                        add_multiple::<T, W, FUSED>(&mut sum, -beside, &y.get(i - k.min(1)));
                        add_multiple::<T, W, FUSED>(&mut sum, T::ONE.mul_real(kept * d), &y.get(i));
                        last = relax!(upper, k, sum, y, omega / d);
                        y.set(i, last);
                    }
                }
            }
        }
    }
}

//! The passes over a [`Splitting`].
//!
//! Write the matrix as `S = L + D + U`, and let `E = D / omega` and `K = 2 E - D`. Each pass goes
//! through the rows in order and overwrites a block `y`, using each new row at once.

use std::marker::PhantomData;

use super::{Job, Piece, Runner, Splitting, Triangle};
use crate::Element;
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

/// A block that the jobs of one stage share. Each writes only the rows of its own piece, and reads
/// no row that another is writing, since no entry couples two pieces of a stage.
#[derive(Clone, Copy)]
struct Shared<'a, T>(*mut T, PhantomData<&'a [T]>);

// SAFETY: it is a slice of plain numbers, and the jobs do not race on it, as said above.
unsafe impl<T: Send> Send for Shared<'_, T> {}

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
    let backward = matches!(task, Task::Backward(_) | Task::Turn(..) | Task::Smooth(_));
    let count = splitting.stages.len();
    for stage in (0..count).map(|k| &splitting.stages[if backward { count - 1 - k } else { k }]) {
        let job = |piece| -> Job {
            let share = Share { piece, diagonal, task, y };
            Box::new(move || match width {
                1 => isa.run(Wide::<T, 1>(share)),
                4 => isa.run(Wide::<T, 4>(share)),
                _ => isa.run(Wide::<T, 8>(share)),
            })
        };
        run(stage.iter().map(job).collect());
    }
}

struct Share<'a, T: Element> {
    piece: &'a Piece<T>,
    diagonal: Diagonal<'a, T>,
    task: Task<'a, T>,
    y: Shared<'a, T>,
}

struct Wide<'a, T: Element, const W: usize>(Share<'a, T>);

impl<T: Element> Triangle<T> {
    /// `start - (row of the triangle) y`, for the `row`-th row of the piece.
    ///
    /// # Safety
    /// The piece has this row, and `y` is a block of the splitting that is `W` wide.
    #[inline(always)]
    unsafe fn subtract<const W: usize, const FUSED: bool>(
        &self,
        row: usize,
        mut start: [T; W],
        y: Shared<T>,
    ) -> [T; W] {
        // SAFETY: a triangle has one offset more than rows, the offsets index its entries, and the
        // columns are rows of `y` that no other job of the stage writes.
        unsafe {
            let bounds = [row, row + 1].map(|row| *self.offsets.get_unchecked(row) as usize);
            for entry in self.entries.get_unchecked(bounds[0]..bounds[1]) {
                add_multiple::<T, W, FUSED>(
                    &mut start,
                    -entry.value,
                    &y.get(entry.column as usize),
                );
            }
        }
        start
    }
}

#[inline(always)]
fn times<T: Element, const W: usize>(mut row: [T; W], factor: T::Real) -> [T; W] {
    for entry in &mut row {
        *entry = entry.mul_real(factor);
    }
    row
}

impl<T: Element, const W: usize> Kernel for Wide<'_, T, W> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self, _: usize) {
        let Share { piece, diagonal, task, y } = self.0;
        let (lower, upper, real) = (&piece.lower, &piece.upper, T::Real::from_f64);
        let (omega, slack) = (real(diagonal.omega), real(2.0 / diagonal.omega - 1.0));
        let rows = piece.rows.clone().zip(&diagonal.entries[piece.rows.clone()]).enumerate();
        // SAFETY: `pass` checked that every block has `W` entries for each row of the splitting,
        // and this job writes only the rows of its piece, and only to outputs.
        unsafe {
            match task {
                Task::Forward(rhs) => {
                    for (k, (i, &d)) in rows {
                        y.set(i, times(lower.subtract::<W, FUSED>(k, rhs.get(i), y), omega / d));
                    }
                }
                Task::Backward(rhs) => {
                    for (k, (i, &d)) in rows.rev() {
                        y.set(i, times(upper.subtract::<W, FUSED>(k, rhs.get(i), y), omega / d));
                    }
                }
                Task::Turn(turned, weight) => {
                    let factor = real(weight) * slack;
                    for (k, (i, &d)) in rows.rev() {
                        let rhs = times(y.get(i), factor * d);
                        turned.set(i, rhs);
                        y.set(i, times(upper.subtract::<W, FUSED>(k, rhs, y), omega / d));
                    }
                }
                Task::Iterate(
                    [rhs, current, previous],
                    [momentum, weight],
                    fresh,
                    shifts,
                    mass,
                ) => {
                    let shifts: [T::Real; W] = std::array::from_fn(|lane| real(shifts[lane]));
                    let (momentum, weight) = (real(momentum), real(weight));
                    for (k, (i, &d)) in rows {
                        let (b, slack) = (mass.map_or(T::Real::ONE, |mass| mass[i]), slack * d);
                        let (w, now, mut sum): ([T; W], [T; W], [T; W]) =
                            (y.get(i), current.get(i), rhs.get(i));
                        for lane in 0..W {
                            sum[lane] += w[lane].mul_real(slack + shifts[lane] * b) - now[lane];
                        }
                        let solved = times(lower.subtract::<W, FUSED>(k, sum, y), omega / d);
                        y.set(i, solved);
                        let mut next: [T; W] = if fresh { [T::ZERO; W] } else { previous.get(i) };
                        for lane in 0..W {
                            next[lane] = now[lane]
                                + (now[lane] - next[lane]).mul_real(momentum)
                                + (solved[lane] - w[lane]).mul_real(weight * slack);
                        }
                        previous.set(i, next);
                    }
                }
                Task::Residual(solved) => {
                    let factor = real(1.0 / diagonal.omega - 1.0);
                    for (k, (i, &d)) in rows {
                        y.set(
                            i,
                            upper.subtract::<W, FUSED>(k, times(solved.get(i), factor * d), solved),
                        );
                    }
                }
                Task::Smooth(rhs) => {
                    let kept = T::from_f64(1.0 - diagonal.omega);
                    for (k, (i, &d)) in rows.rev() {
                        let sum = lower.subtract::<W, FUSED>(k, rhs.get(i), y);
                        let mut new = times(upper.subtract::<W, FUSED>(k, sum, y), omega / d);
                        add_multiple::<T, W, FUSED>(&mut new, kept, &y.get(i));
                        y.set(i, new);
                    }
                }
            }
        }
    }
}

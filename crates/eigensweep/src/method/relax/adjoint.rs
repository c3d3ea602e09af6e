//! The left states `Y`, with their products `A^H Y` and `B^H Y`.
//!
//! A two-sided step needs columns of the matrices, and an operator offers only rows. So the
//! products are kept, and a change to row `i` of `Y` is spread over them along row `i` of each
//! matrix. That takes one more vector per state and matrix, and no transposed copy.

use eigensweep_kernels::Element;

use super::nonzero_rows::NonzeroRows;
use super::states::States;
use crate::operator::RowBuffer;
use crate::problem::Problem;
use crate::runtime::Block;
use crate::types::{Error, Scalar};

pub(super) struct Adjoint<'a, T: Scalar> {
    problem: Problem<'a, T>,
    /// Its images are those by `A` and, if there is one, by `B`, in working units.
    pub states: States<T::Complex>,
    buffer: RowBuffer<T>,
}

impl<'a, T: Scalar> Adjoint<'a, T> {
    pub fn new(problem: &Problem<'a, T>, mut states: States<T::Complex>) -> Result<Self, Error> {
        for _ in std::iter::once(&problem.a).chain(&problem.b) {
            states.images.push(problem.context.block(states.count())?);
        }
        Ok(Self { problem: *problem, states, buffer: RowBuffer::new() })
    }

    /// Brings the products up to date with the last step, whose rows start at `first`.
    pub fn follow_step(&mut self, first: usize) {
        let States { images, nonzero, step, rows, .. } = &mut self.states;
        for (i, step) in (first..).zip(step.chunks_exact(rows.columns())) {
            spread(&self.problem, (i, step), images, nonzero, &mut self.buffer);
        }
    }

    /// Forms the products anew.
    pub fn refresh(&mut self) {
        let States { images, nonzero, rows, .. } = &mut self.states;
        let extent = nonzero.extent();
        for image in images.iter_mut() {
            let count = image.columns();
            image.as_mut_slice()[extent.start * count..extent.end * count].fill(T::Complex::ZERO);
        }
        for i in extent {
            spread(&self.problem, (i, rows.panel(i..i + 1)), images, nonzero, &mut self.buffer);
        }
    }

    /// `||A^H y - conj(lambda) B^H y|| / ||B^H y||` for state `k`.
    pub fn residual(&self, k: usize, value: T::Complex) -> f64 {
        let States { rows, images, .. } = &self.states;
        let (mut residual, mut image) = (0.0, 0.0);
        for (ay, by) in images[0].column(k).zip(images.get(1).unwrap_or(rows).column(k)) {
            residual += (ay - value.conj() * by).abs2();
            image += by.abs2();
        }
        (residual / image).sqrt()
    }
}

fn spread<T: Scalar>(
    problem: &Problem<T>,
    (i, added): (usize, &[T::Complex]),
    images: &mut [Block<T::Complex>],
    nonzero: &mut NonzeroRows,
    buffer: &mut RowBuffer<T>,
) {
    if added.iter().all(|&entry| entry == T::Complex::ZERO) {
        return;
    }
    for (matrix, image) in std::iter::once(&problem.a).chain(&problem.b).zip(images) {
        let rows = matrix.rows.expect("`relax` refuses operators without rows");
        let image = image.as_mut_slice();
        for (j, entry) in rows.row(i, buffer).entries() {
            let entry: T::Complex = entry.conj().scale(matrix.factor).cast();
            let sums = &mut image[j * added.len()..];
            sums.iter_mut().zip(added).for_each(|(sum, &added)| *sum += entry * added);
            nonzero.mark(j);
        }
    }
}

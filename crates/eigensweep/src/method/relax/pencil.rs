//! Both matrices on their way through a loop with several states or coordinates.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_linalg::Mat;

use super::small::assign_identity;
use super::states::States;
use super::walk::Walk;
use crate::problem::Problem;
use crate::types::Scalar;

/// The states are of type `U`, which is `T` or its complex type. To a real matrix, a complex block
/// is a real one of twice the width.
pub(super) struct Pencil<'a, T: Scalar, U> {
    /// The walks through `A` and `B`, each with its factor.
    walks: [Option<(Walk<'a, T>, f64)>; 2],
    products: Vec<U>,
}

impl<'a, T: Scalar, U: Scalar> Pencil<'a, T, U> {
    pub fn new(problem: &Problem<'a, T>, states: usize) -> Self {
        let width = states * U::PARTS / T::PARTS;
        let matrices = [Some(problem.a), problem.b];
        let walks =
            matrices.map(|matrix| matrix.map(|m| (Walk::new(problem, &m, width), m.factor)));
        Self { walks, products: Vec::new() }
    }

    /// For the basis vectors `E` of a step, and `M` each of `A` and `B`, sets `products` to
    /// `E^H M X` and `squares` to `E^H M E`.
    pub fn read(
        &mut self,
        step: &Range<usize>,
        states: &mut States<U>,
        products: [&mut Mat<U::Wide>; 2],
        squares: [&mut Mat<U::Wide>; 2],
    ) {
        self.products.resize(step.len() * states.count(), U::ZERO);
        for ((walk, product), square) in self.walks.iter_mut().zip(products).zip(squares) {
            let factor = if let Some((walk, factor)) = walk {
                let (y, out) =
                    (cast_slice(states.rows.as_slice()), cast_slice_mut(&mut self.products));
                walk.several(step.clone(), y, out, (square, *factor));
                *factor
            } else {
                assign_identity(square, step.len());
                self.products.copy_from_slice(states.rows.panel(step.clone()));
                1.0
            };
            states.express(&self.products, factor, product);
        }
    }

    /// `X = X P + E Q`, for the rows from `first` on.
    pub fn advance(
        &mut self,
        first: usize,
        states: &mut States<U>,
        p: &Mat<U::Wide>,
        q: &Mat<U::Wide>,
    ) {
        let everywhere = states.advance(first, p, q);
        for (walk, _) in self.walks.iter_mut().flatten() {
            if everywhere { walk.restart() } else { walk.changed(first, cast_slice(&states.step)) }
        }
    }
}

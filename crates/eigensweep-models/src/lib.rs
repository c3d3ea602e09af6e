//! Model matrices from physics and numerical analysis, named by a short text.
//!
//! ```
//! use eigensweep::Select;
//! use eigensweep_models::Model;
//!
//! let model: Model = "heisenberg:sites=4".parse()?;
//! let matrix = model.into_matrix()?;
//!
//! let solution = eigensweep::solve(&*matrix, Select::Smallest(1))?;
//! assert!((solution.values[0] + 2.0).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`KINDS`] lists the models. All are real and symmetric, and any row of one can be generated
//! without the others.

/// Implements `Operator<f64>` for a type that implements `Rows<f64>` and has a field `order`.
macro_rules! operator_from_rows {
    ($model:ty) => {
        impl eigensweep::Operator<f64> for $model {
            fn dim(&self) -> usize {
                self.order
            }

            fn apply(
                &self,
                x: &[f64],
                y: &mut [f64],
                width: usize,
            ) -> Result<(), eigensweep::Error> {
                self.apply_by_rows(x, y, width)
            }

            fn rows(&self) -> Option<&dyn Rows<f64>> {
                Some(self)
            }
        }
    };
}

mod alternating;
mod anderson;
mod biharmonic;
mod dot;
mod heisenberg;
mod hubbard;
mod kind;
mod laplace;
mod model;
mod pairing;
mod sector;

pub use kind::{Kind, Parameter};
pub use model::{Matrix, Model, ModelError, many_body};

/// Every model.
pub const KINDS: &[Kind] = &[
    laplace::PLANE,
    laplace::SPACE,
    biharmonic::KIND,
    pairing::KIND,
    alternating::KIND,
    anderson::KIND,
    heisenberg::KIND,
    hubbard::KIND,
    dot::KIND,
];

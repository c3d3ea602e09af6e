//! Hamiltonians of nuclei, quantum dots and molecules, as operators that are never stored.
//!
//! A [`System`] states the particles, their interaction and the conserved numbers, and counts its
//! Slater determinants. [`System::build`] makes it a [`Hamiltonian`], which any method of
//! `eigensweep` solves. [`Hamiltonian::levels`] then labels the states.
//!
//! ```
//! use eigensweep::Select;
//! use eigensweep_manybody::{Dot, System};
//!
//! let hamiltonian = System::dot(&Dot::new(2, 8, 1.0))?.build()?;
//! let mut solution = eigensweep::solve(&hamiltonian, Select::Smallest(2))?;
//! let levels = hamiltonian.levels((&mut solution).into(), Some((1e-8, 0.0)))?;
//!
//! // With more shells the singlet tends to 3, which is exact.
//! assert!((solution.values[0] - 3.0).abs() < 0.01);
//! assert!((levels.states[1].spin.unwrap() - 1.0).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The crate uses only the public interface of `eigensweep`, so it is also an example of an operator
//! with its own [`Cursor`](eigensweep::operator::Cursor). `eigensweep-io` reads an [`Interaction`]
//! or [`Integrals`] from a file. Messages name each option as the command line spells it.

mod basis;
mod dot;
mod half_integer;
mod levels;
mod molecule;
mod nucleus;
mod operator;
mod space;
mod system;
mod tables;

pub use dot::Dot;
pub use half_integer::HalfInteger;
pub use levels::{Levels, Pairs, State};
pub use molecule::{Electrons, Integrals, Spin};
pub use nucleus::{Interaction, Nucleon, Nucleons, Nucleus, Occupation, Orbit, Parity};
pub use operator::Hamiltonian;
pub use space::MOST_ORBITALS;
pub use system::{Kind, System};

/// Returns [`eigensweep::Error::Invalid`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err(eigensweep::Error::Invalid(format!($($message)*)))
    };
}
use refuse;

//! The steps that a plan is made of, and their names.

use super::Planner;
use crate::problem::Aim;
use crate::transform::Acceleration;
use crate::types::{Counts, Method, Stage, Stop};

/// The reason for a first step that the caller chose.
pub(super) const NAMED: &str = "it was named";
/// The reason for a short run of Krylov-Schur before a decomposition in full.
pub(super) const FEW_OF_SMALL: &str = "few values of a small matrix are wanted";
/// The condition of a step that follows one which did not finish.
pub(super) const IF_UNFINISHED: &str = "if the stages before it are slow, or fail";

#[derive(Clone, Copy)]
pub(super) enum Algorithm<'a> {
    Dense,
    Relax,
    /// For a target that is not an end, it computes more and more pairs from one.
    Lobpcg(Preconditioning, Option<Reach<'a>>),
    KrylovSchur(Operand),
    Slicing,
    ShiftSequence,
    Chebyshev,
    /// Slicing, to confirm a finished result.
    Certificate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Preconditioning {
    Ssor,
    Multigrid,
    Jacobi,
    Given,
}

/// The end from which LOBPCG reaches a target, and how many pairs it may compute beyond those wanted.
#[derive(Clone, Copy)]
pub(super) struct Reach<'a> {
    pub end: Aim<'a>,
    pub most_passed: usize,
}

/// What Krylov-Schur multiplies with.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    /// `B^-1 A`.
    Matrix,
    /// A polynomial in `A`.
    Polynomial(Acceleration),
    /// The inverse at the target's point, by a factorization.
    Factors,
    /// The caller's inverse.
    GivenInverse,
    /// The inverse near the target, by MINRES.
    IteratedInverse,
}

#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub algorithm: Algorithm<'a>,
    /// Why a first step was chosen, or what makes a later one run.
    pub reason: &'static str,
    /// For a general problem: the length of the step's turn, in those of the first.
    pub effort: f64,
}

impl<'a> Step<'a> {
    pub fn new(algorithm: Algorithm<'a>, reason: &'static str) -> Self {
        Self { algorithm, reason, effort: f64::INFINITY }
    }

    /// The step as the caller sees it.
    pub fn stage<T>(&self, planner: &Planner<T>, reason: String) -> Stage {
        use {Algorithm::*, Operand::*, Preconditioning::*};
        let krylov = match (planner.settings.method, self.algorithm) {
            (Method::Auto, KrylovSchur(GivenInverse)) if planner.is_hermitian => Method::Factor,
            (Method::Factor, _) => Method::Factor,
            _ => Method::Krylov,
        };
        let (method, algorithm) = match self.algorithm {
            Dense => (Method::Dense, "QR iteration"),
            Relax => (Method::Relax, "coordinate relaxation"),
            Lobpcg(Ssor, _) => (Method::Sweep, "LOBPCG with SSOR"),
            Lobpcg(Multigrid, _) => (Method::Multilevel, "LOBPCG with multigrid"),
            Lobpcg(Jacobi, _) => (Method::Davidson, "LOBPCG with Jacobi"),
            Lobpcg(Given, _) => (Method::Davidson, "LOBPCG with the given preconditioner"),
            KrylovSchur(Matrix) => (krylov, "Krylov-Schur"),
            KrylovSchur(Polynomial(_)) => (krylov, "Chebyshev-accelerated Krylov-Schur"),
            KrylovSchur(Factors) => (krylov, "shift-invert Krylov-Schur"),
            KrylovSchur(GivenInverse) => (krylov, "Krylov-Schur with the given inverse"),
            KrylovSchur(IteratedInverse) => {
                (Method::Davidson, "shift-invert Krylov-Schur with MINRES")
            }
            Slicing => (Method::Factor, "shift-invert Krylov-Schur with spectrum slicing"),
            ShiftSequence => (krylov, "shift-invert Krylov-Schur with a shift sequence"),
            Chebyshev => (Method::Davidson, "Chebyshev-filtered subspace iteration"),
            Certificate => (Method::Factor, "count by inertia"),
        };
        Stage { method, algorithm: algorithm.into(), reason, counts: Counts::default() }
    }
}

/// Why the next step runs after one that ended so, unless a cost model gave a better reason.
pub(super) fn cause(stop: Stop) -> &'static str {
    match stop {
        Stop::Breakdown => "the stage before broke down",
        Stop::NotCertified => "the stage before could not rule out a missed eigenvalue",
        _ => "the residuals of the stage before stopped falling",
    }
}

//! The options that state an eigenproblem and how to solve it, which `solve` and `info` share.

use std::ffi::OsString;

use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use eigensweep::{Complex64, Method, Operator, Scalar, Select, Solver, Start, Transform};

use crate::failure::Failure;
use crate::input::Operands;
use crate::resources::Memory;
use crate::units::{counted, parse_count, significant};

/// Which pairs are wanted.
#[derive(clap::Args)]
#[command(next_help_heading = "Selection")]
pub(crate) struct Selection {
    /// How many pairs, repeated values counted [default: 1]
    #[arg(short = 'k', long, value_name = "K", value_parser = parse_count, allow_negative_numbers = true)]
    count: Option<usize>,
    /// Which eigenvalues [default: smallest; largest-magnitude with --buckling or --cayley]
    #[arg(long, value_name = "W", ignore_case = true)]
    which: Option<Which>,
    /// Those nearest to SIGMA, such as -0.5 or 1+2i; it may be an eigenvalue
    #[arg(long, value_name = "SIGMA", value_parser = parse_target, allow_hyphen_values = true)]
    #[arg(conflicts_with = "which")]
    near: Option<Complex64>,
    /// All from LO to HI (Hermitian problems)
    #[arg(long, value_name = "LO,HI", value_parser = parse_interval, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["count", "which", "near"])]
    interval: Option<(f64, f64)>,
    /// Apply --which to lambda / (lambda - SIGMA), where the mass may be indefinite
    #[arg(long, value_name = "SIGMA", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["near", "interval"])]
    buckling: Option<f64>,
    /// Apply --which to (lambda + SIGMA) / (lambda - SIGMA)
    #[arg(long, value_name = "SIGMA", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["near", "interval", "buckling"])]
    cayley: Option<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Which {
    /// The smallest real parts
    #[value(aliases = ["lowest", "SA", "SR"])]
    Smallest,
    /// The largest real parts
    #[value(aliases = ["highest", "LA", "LR"])]
    Largest,
    /// Those nearest to zero
    #[value(alias = "SM")]
    SmallestMagnitude,
    /// Those farthest from zero
    #[value(alias = "LM")]
    LargestMagnitude,
    /// Half from each end, with the odd one from the top (Hermitian problems)
    #[value(alias = "BE")]
    BothEnds,
    /// Those whose vectors overlap most with the vectors of --start FILE
    Overlap,
}

impl Selection {
    fn transform(&self) -> Option<Transform> {
        self.buckling.map(Transform::Buckling).or(self.cayley.map(Transform::Cayley))
    }

    /// A solver for these pairs of `matrix`.
    pub fn solver<'a, T: Scalar>(&self, matrix: &'a dyn Operator<T>) -> Solver<'a, T> {
        self.transform().into_iter().fold(Solver::new(matrix, self.select()), Solver::transform)
    }

    fn select(&self) -> Select {
        let usual = self.transform().map_or(Which::Smallest, |_| Which::LargestMagnitude);
        let count = self.count.unwrap_or(1);
        match (self.interval, self.near, self.which.unwrap_or(usual)) {
            (Some((low, high)), ..) => Select::Interval(low, high),
            (_, Some(target), _) if target.im == 0.0 => Select::Nearest(count, target.re),
            (_, Some(target), _) => Select::NearestComplex(count, target),
            (.., Which::Smallest) => Select::Smallest(count),
            (.., Which::Largest) => Select::Largest(count),
            (.., Which::SmallestMagnitude) => Select::SmallestMagnitude(count),
            (.., Which::LargestMagnitude) => Select::LargestMagnitude(count),
            (.., Which::BothEnds) => Select::BothEnds(count),
            (.., Which::Overlap) => Select::Overlap(count),
        }
    }

    /// The selection in words, such as `the 3 eigenvalues nearest to 0.5`.
    pub fn describe(&self) -> String {
        let the = |noun: &str| match self.count.unwrap_or(1) {
            1 => format!("the {noun}"),
            count => format!("the {}", counted(count, noun)),
        };
        let number = |value| significant(value, 15);
        let wanted = match self.select() {
            Select::Interval(low, high) => {
                format!("all eigenvalues from {} to {}", number(low), number(high))
            }
            Select::Nearest(_, target) => {
                format!("{} nearest to {}", the("eigenvalue"), number(target))
            }
            Select::NearestComplex(_, target) => {
                format!("{} nearest to {target}", the("eigenvalue"))
            }
            Select::Largest(_) => the("largest eigenvalue"),
            Select::SmallestMagnitude(_) => the("eigenvalue") + " of smallest magnitude",
            Select::LargestMagnitude(_) => the("eigenvalue") + " of largest magnitude",
            Select::Overlap(_) => the("state") + " of largest overlap with the start",
            Select::BothEnds(_) => the("eigenvalue") + " at both ends",
            _ => the("smallest eigenvalue"),
        };
        match (self.buckling, self.cayley) {
            (Some(shift), _) => {
                format!("{wanted} under the buckling transformation at {}", number(shift))
            }
            (_, Some(shift)) => {
                format!("{wanted} under the Cayley transformation at {}", number(shift))
            }
            _ => wanted,
        }
    }
}

/// How to solve. An option that is left out keeps the library's default.
#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
pub(crate) struct Settings {
    /// The largest residual, relative to the eigenvalue; 0 asks for all digits [default: 1e-8]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// A residual that is small enough whatever the eigenvalue [default: 0]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    atol: Option<f64>,
    /// Count eigenvalues by inertia, to show that none was skipped
    #[arg(long)]
    certify: bool,
    /// A method that is named runs or is refused; it never switches
    #[arg(long, value_name = "M", value_parser = methods(), default_value_t)]
    method: Method,
    /// `random`, `first-loop` (of the paper; --method relax), or a file of vectors
    #[arg(long, value_name = "S", default_value = "random")]
    start: OsString,
    /// Solve among the vectors that are orthogonal to those in FILE, in the mass
    #[arg(long, value_name = "FILE")]
    pub constraints: Option<OsString>,
    /// Vectors on which the matrix nearly vanishes, such as rigid-body modes, for multigrid
    #[arg(long, value_name = "FILE")]
    pub near_null: Option<OsString>,
    /// The seed of the random start [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Extra states to carry: more memory, fewer sweeps
    #[arg(long, value_name = "G", value_parser = parse_count)]
    guard: Option<usize>,
    /// Coordinates per step of `relax`
    #[arg(long, value_name = "T", value_parser = parse_count)]
    block: Option<usize>,
    /// Stop after S sweeps [default: go on while the residuals fall]
    #[arg(long, value_name = "S", value_parser = parse_count)]
    pub max_sweeps: Option<usize>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    pub threads: Option<usize>,
    #[command(flatten)]
    pub memory: Memory,
}

impl Settings {
    /// The file that `--start` names, if it names one.
    pub fn start_file(&self) -> Result<Option<&OsString>, Failure> {
        if self.start == "random" || self.start == "first-loop" {
            return Ok(None);
        }
        let text = self.start.to_string_lossy();
        let bare_word = !text.contains(['.', '/', '\\']) && text != "-";
        if bare_word && !std::path::Path::new(&self.start).exists() {
            let fault = format!("--start takes random, first-loop or a file; no such file: {text}");
            return Err(Failure::usage(fault));
        }
        Ok(Some(&self.start))
    }

    /// The files of the start, the constraint and the near-null vectors.
    pub fn vector_files(&self) -> Result<[Option<&OsString>; 3], Failure> {
        Ok([self.start_file()?, self.constraints.as_ref(), self.near_null.as_ref()])
    }

    /// The relative and the absolute tolerance, with the library's defaults.
    pub fn tolerance(&self) -> (f64, f64) {
        (self.tol.unwrap_or(1e-8), self.atol.unwrap_or(0.0))
    }

    pub fn solver<'a, T: Scalar>(
        &self,
        operands: &'a Operands<T>,
        selection: &Selection,
    ) -> Solver<'a, T> {
        let solver = selection.solver(operands.matrix.rows());
        let solver = operands.mass.iter().fold(solver, |solver, mass| solver.mass(mass.rows()));
        let solver = operands.start.iter().map(Start::Vectors).fold(solver, Solver::start);
        let solver = operands.constraints.iter().fold(solver, Solver::constraints);
        let solver = operands.near_null.iter().fold(solver, Solver::near_null);
        let matrices = operands.mass.iter().chain([&operands.matrix]);
        self.configure(solver, matrices.map(|matrix| matrix.built_bytes()).sum())
    }

    /// Applies the options. `held` bytes of the memory budget are taken already.
    pub fn configure<'a, T: Scalar>(&self, solver: Solver<'a, T>, held: u64) -> Solver<'a, T> {
        let mut solver =
            self.memory.configure(solver, held).method(self.method).certify(self.certify);
        if self.start == "first-loop" {
            solver = solver.start(Start::FirstLoop);
        }
        solver = self.tol.into_iter().fold(solver, Solver::tol);
        solver = self.atol.into_iter().fold(solver, Solver::atol);
        solver = self.seed.into_iter().fold(solver, Solver::seed);
        solver = self.guard.into_iter().fold(solver, Solver::guard);
        solver = self.block.into_iter().fold(solver, Solver::block);
        solver = self.max_sweeps.into_iter().fold(solver, Solver::max_sweeps);
        self.threads.into_iter().fold(solver, Solver::threads)
    }
}

fn methods() -> impl TypedValueParser<Value = Method> {
    let described = |&method: &Method| {
        PossibleValue::new(method.name()).help(match method {
            Method::Auto => "Chosen from the problem, and from the rate that it shows",
            Method::Relax => "The paper's relaxation: one vector of memory per state",
            Method::Sweep => "LOBPCG with relaxation sweeps (SSOR), for an end of the spectrum",
            Method::Multilevel => "LOBPCG with multigrid: the sweeps also run on coarser matrices",
            Method::Factor => "A sparse factorization, for stiff and interior problems",
            Method::Davidson => "Products with the matrix, and its diagonal",
            Method::Krylov => "Krylov-Schur: the restarted Lanczos or Arnoldi method",
            Method::Dense => "All pairs of the matrix stored in full",
            _ => "",
        })
    };
    PossibleValuesParser::new(Method::ALL.iter().map(described))
        .try_map(|name| name.parse::<Method>())
}

/// `-2`, `1.5-2i`, `3j`, or Python's `(1+2j)`.
fn parse_target(text: &str) -> Result<Complex64, &'static str> {
    let text = text.replace('−', "-").replace(['(', ')'], "");
    let target = text.trim().parse().ok().filter(|target: &Complex64| target.is_finite());
    target.ok_or("expected a finite number, such as -0.5 or 1+2i")
}

fn parse_interval(text: &str) -> Result<(f64, f64), &'static str> {
    let bound = |text: &str| text.replace('−', "-").trim().parse().ok();
    let bounds = text.split_once(',').and_then(|(low, high)| bound(low).zip(bound(high)));
    bounds.ok_or("expected two numbers with a comma between them, such as -1,2.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_may_be_negative_or_complex() {
        for (text, re, im) in [
            ("-2", -2.0, 0.0),
            ("1e-07", 1e-7, 0.0),
            ("−1e+3", -1e3, 0.0),
            ("-1.5e-2-2E-3i", -0.015, -0.002),
            ("(1+2j)", 1.0, 2.0),
            ("-i", 0.0, -1.0),
        ] {
            assert_eq!(parse_target(text), Ok(Complex64::new(re, im)), "{text}");
        }
        assert!(
            ["", "1,5", "nan", "inf", "1+2", "--json"].iter().all(|t| parse_target(t).is_err())
        );
    }
}

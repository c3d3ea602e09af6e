//! `--frequencies`: the eigenvalues of a structure in hertz.

use eigensweep::operator::Rows;
use eigensweep::{Scalar, Solution, SolveError};
use eigensweep_io::Frequency;

use super::digits::{Estimate, aligned, error_bound};

pub(super) struct Frequencies(Vec<Mode>);

struct Mode {
    frequency: Frequency,
    /// The bound on the error of the eigenvalue, as a share of it.
    relative_error: f64,
    converged: bool,
}

impl Frequencies {
    /// `None` without a stiffness, or if the solve found no pairs.
    pub fn new<T: Scalar>(
        stiffness: Option<&dyn Rows<T>>,
        outcome: &Result<Solution<T>, SolveError<T>>,
    ) -> Option<Self> {
        let Solution { values, vectors, residuals, converged, .. } = match outcome {
            Ok(solution) => solution,
            Err(SolveError::Unfinished { best, .. }) => best,
            Err(_) => return None,
        };
        let mode = |(j, frequency): (usize, Frequency)| {
            let size = values[j].abs();
            let relative_error = error_bound(size, residuals[j], 1.0) / size;
            Mode { frequency, relative_error, converged: converged[j] }
        };
        let frequencies = eigensweep_io::frequencies(stiffness?, values, vectors.as_slice());
        Some(Self(frequencies.into_iter().enumerate().map(mode).collect()))
    }

    pub fn hertz(&self) -> Vec<f64> {
        self.0.iter().map(|mode| mode.frequency.hertz).collect()
    }

    pub fn rigid_body(&self) -> Vec<bool> {
        self.0.iter().map(|mode| mode.frequency.rigid_body).collect()
    }

    /// The cells of the table. A square root halves a relative error.
    pub fn column(&self) -> Vec<String> {
        let estimate = |&Mode { frequency, relative_error, converged }: &Mode| {
            let share = if relative_error < 1.0 { relative_error / 2.0 } else { relative_error };
            Estimate { value: frequency.hertz, error: share * frequency.hertz.abs(), converged }
        };
        aligned(&self.0.iter().map(estimate).collect::<Vec<_>>())
    }

    /// Puts a mark in place of the remark on each converged mode that does not vibrate.
    pub fn mark(&self, remarks: &mut [String]) {
        for (mode, remark) in self.0.iter().zip(remarks).filter(|pair| pair.0.converged) {
            match mode.frequency {
                Frequency { rigid_body: true, .. } => *remark = "rigid body".into(),
                Frequency { hertz: ..0.0, .. } => *remark = "unstable".into(),
                _ => {}
            }
        }
    }
}

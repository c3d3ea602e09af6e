//! Checkpoints. A method offers its vectors to the monitor after each iteration, and a resumed solve
//! starts from them, so no method has a second way to run.

mod file;
mod fingerprint;

use std::path::Path;
use std::time::{Duration, Instant};

use eigensweep_kernels::Element;

use file::CheckpointFile;
use fingerprint::Fingerprint;

use crate::problem::Problem;
use crate::runtime::{Block, Context};
use crate::types::{Error, Scalar, Select};

pub(crate) const DEFAULT_PERIOD: Duration = Duration::from_secs(600);

pub(crate) struct Checkpoint<'a> {
    context: &'a Context<'a>,
    file: CheckpointFile<'a>,
    problem: Fingerprint,
    period: Duration,
    saved_at: Instant,
    /// The sweeps that the file has, or that a save was last tried with.
    saved_sweeps: Option<usize>,
}

/// What a checkpoint holds.
pub(crate) struct Saved<T> {
    pub sweeps: usize,
    /// The current vectors, best first, or any basis of their span.
    pub vectors: Block<T>,
    /// LOBPCG's last step, orthogonal to them. Other methods save no columns of it.
    pub step: Block<T>,
}

impl<'a> Checkpoint<'a> {
    /// Prepares to save this problem, and returns what is saved of it already.
    pub fn open<T: Scalar>(
        (path, period): (&'a Path, Duration),
        problem: &Problem<'a, T>,
        select: &Select,
    ) -> Result<(Self, Option<Saved<T>>), Error> {
        let (context, file) = (problem.context, CheckpointFile::new(problem.context, path));
        let opened = file.open()?;
        let own = Fingerprint::new(problem, select)?;
        // An operator without rows may solve a system, and be exact to far fewer digits.
        let accuracy = T::EPSILON.powf(if problem.has_rows() || problem.is_distributed() {
            2.0 / 3.0
        } else {
            0.5
        });
        let resume = |opened: (_, file::Header)| {
            if let Some(difference) = own.difference(&opened.1.problem, accuracy) {
                let fault = format!("this is the checkpoint of another problem: {difference}");
                return Err(file.refusal(&fault));
            }
            let (vectors, step) = (file.read(&opened, 0)?, file.read(&opened, 1)?);
            Ok(Saved { sweeps: opened.1.sweeps.min(u32::MAX.into()) as usize, vectors, step })
        };
        let saved = opened.map(resume).transpose()?;
        file.try_writing()?;
        let (saved_at, saved_sweeps) = (Instant::now(), saved.as_ref().map(|saved| saved.sweeps));
        Ok((Self { context, file, problem: own, period, saved_at, saved_sweeps }, saved))
    }

    /// Whether the period has passed, by the clock of any process.
    pub fn is_due(&self, sweeps: usize) -> bool {
        sweeps > self.saved_sweeps.unwrap_or(0)
            && self.context.any(self.saved_at.elapsed() >= self.period)
    }

    /// Saves the state after `sweeps`, unless that is done. Complex vectors of a real problem are
    /// saved as their real and imaginary parts, and all in the precision of the problem.
    pub fn save<T: Element>(
        &mut self,
        sweeps: usize,
        vectors: &Block<T>,
        step: Option<&Block<T>>,
    ) -> Result<(), Error> {
        let bytes = (self.problem.scalar % 256) as usize;
        if size_of::<T::Real>() * (1 + (self.problem.scalar / 256) as usize) > bytes {
            return self.write::<T::Single>(sweeps, &self.context.copy(vectors)?, None);
        }
        self.write(sweeps, vectors, step)
    }

    fn write<T: Element>(
        &mut self,
        sweeps: usize,
        vectors: &Block<T>,
        step: Option<&Block<T>>,
    ) -> Result<(), Error> {
        if self.saved_sweeps.replace(sweeps) == Some(sweeps) {
            return Ok(());
        }
        let parts = size_of::<T>() / (self.problem.scalar % 256) as usize;
        let blocks = [Some(vectors), step].map(|block| match block {
            Some(block) => (bytemuck::cast_slice(block.as_slice()), block.columns() * parts),
            None => (&[][..], 0),
        });
        self.file.write(self.problem, sweeps, blocks)?;
        self.saved_at = Instant::now();
        Ok(())
    }
}

//! Noticing the launcher of another MPI. Its processes cannot find each other, so MPI makes each a
//! world of one, which would solve the whole problem and write the same files as the others.

use crate::failure::Failure;

/// Where launchers put the number of their processes: Open MPI; MVAPICH; MPICH and Intel MPI; and
/// Slurm's `srun`, which comes last because the others may run inside it.
const SIZES: [&str; 4] =
    ["OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// How many processes were started together, and the variable that says so.
pub(super) struct Launch {
    processes: usize,
    variable: &'static str,
}

impl Launch {
    /// Call it before MPI starts, which may set these variables itself.
    pub fn from_environment() -> Option<Self> {
        SIZES.into_iter().find_map(|variable| {
            Some(Self { processes: std::env::var(variable).ok()?.parse().ok()?, variable })
        })
    }

    /// Refuses a world of one rank if more processes were started.
    pub fn check(&self, ranks: usize) -> Result<(), Failure> {
        let Self { processes, variable } = *self;
        if ranks > 1 || processes <= 1 {
            return Ok(());
        }
        Err(Failure::usage(format!(
            "--mpi: {processes} processes were started ({variable}), but MPI sees this one alone; \
             use the launcher of the MPI that eigensweep was built with, or a matching `srun --mpi`"
        )))
    }
}

//! Fitting a solve into its memory budget, before anything is allocated.
//!
//! Any method runs on vectors in scratch files, where the blocks beyond the budget go unasked. At an
//! end of a Hermitian spectrum there are better ways, in this order: fewer guard vectors, sweeps
//! without a compact copy of the matrix, and `relax` for as long as it should finish sooner than
//! LOBPCG on files.

use super::{cost, memory};
use crate::method::{lobpcg, relax};
use crate::precondition::worth_copying;
use crate::problem::{ALL, Problem, Settings, Target};
use crate::runtime::{Context, system};
use crate::types::{Error, Method, Scalar};

/// How a solve is to run within the budget.
#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    /// LOBPCG's guard vectors, unless it is to choose them.
    pub guard: Option<usize>,
    /// Whether LOBPCG may copy the matrices, and whether its sweeps will.
    pub may_copy: bool,
    pub copies: bool,
    /// The bytes beside its blocks, which cannot go to a file.
    pub resident: f64,
    /// If `relax` is to start: the least that a sweep of it must gain for it to go on.
    pub relax_while: Option<f64>,
    pub relax_guard: Option<usize>,
}

impl Fit {
    /// No change to the settings. It is refused if the `resident` bytes do not fit.
    pub fn plain<T: Scalar>(
        problem: &Problem<T>,
        settings: &Settings<T>,
        resident: f64,
    ) -> Result<Self, Error> {
        if !problem.context.has_room(resident) {
            return Err(Error::Budget {
                needed: resident as u64,
                allowed: problem.context.budget.total(),
            });
        }
        let sweeps = settings.method != Method::Davidson && settings.preconditioner.is_none();
        let (guard, copies) = (settings.guard, sweeps && worth_copying(problem));
        Ok(Self { guard, may_copy: true, copies, relax_guard: guard, ..Self::default() })
    }

    /// For a Hermitian problem that is solved by iteration.
    pub fn new<T: Scalar>(
        problem: &Problem<T>,
        target: &Target,
        settings: &Settings<T>,
    ) -> Result<Self, Error> {
        let (context, method) = (problem.context, settings.method);
        let wanted = if target.count == ALL { 1 } else { target.count };
        let states = wanted.saturating_add(settings.guard.unwrap_or(0)).min(context.order());
        let diagonals =
            if method == Method::Relax { 0.0 } else { memory::diagonals(problem, method) };
        let resident = memory::small_matrices::<T>(states) + diagonals;
        let mut plain = Self::plain(problem, settings, resident)?;
        if target.count == ALL {
            return Ok(plain);
        }
        let most = relax::carried_states(target, settings.guard).min(context.order());
        let in_memory = (states..=most)
            .rev()
            .find(|&m| context.has_room(resident + memory::vectors::<T>(context, m)));
        plain.relax_guard = in_memory.filter(|&m| m < most).map(|m| m - wanted).or(settings.guard);
        if target.end().is_none()
            || !matches!(method, Method::Auto | Method::Sweep | Method::Davidson)
        {
            return Ok(plain);
        }

        let usual = settings.guard.map_or(lobpcg::default_width(wanted), |_| states);
        let layout = |width: usize, copies: bool| Self {
            guard: if width == usual { settings.guard } else { Some(width - wanted) },
            may_copy: copies,
            copies,
            resident: resident + if copies { memory::copy(problem) } else { 0.0 },
            ..plain
        };
        // Across ranks there is no sweep without a copy.
        let streams = !(plain.copies && problem.is_distributed());
        let ways = [plain.copies.then_some(true), streams.then_some(false)].into_iter().flatten();
        let mut layouts =
            ways.flat_map(|copies| (states..=usual).rev().map(move |width| (width, copies)));
        let bytes = |&(width, copies): &(usize, bool)| {
            layout(width, copies).resident + memory::blocks(problem, width, copies)
        };
        if let Some((width, copies)) = layouts.find(|way| context.has_room(bytes(way))) {
            return Ok(layout(width, copies));
        }

        let mut fit = layout(usual, plain.copies && context.has_room(layout(usual, true).resident));
        if !streams {
            Self::plain(problem, settings, layout(usual, true).resident)?;
        }
        // Blocks go to files whole.
        let (room, block) = (
            context.budget.total() as f64 - fit.resident,
            memory::vectors::<T>(context, usual).max(1.0),
        );
        let in_files =
            (memory::blocks(problem, usual, fit.copies) - (room / block).floor() * block).max(0.0);
        // Files are mapped beside what is in memory.
        let mapped = system::address_space_left()
            .map_or(in_files, |_| fit.resident + memory::blocks(problem, usual, fit.copies));
        let on_disk = context.agree(context.budget.check_disk(mapped as u64));
        if method != Method::Auto
            || settings.preconditioner.is_some()
            || problem.constraints.is_some()
            || !problem.has_rows()
        {
            return on_disk.map(|()| fit);
        }
        let own_files = in_memory.map_or(memory::vectors::<T>(context, most), |_| 0.0);
        let ratio = cost::relax_over_lobpcg(
            problem,
            (in_memory.unwrap_or(most), own_files),
            (usual, in_files),
        );
        if on_disk.is_err() || ratio < 1.0 {
            context.budget.check_disk(own_files as u64)?;
            // Where a sweep of `relax` gains g in the logarithm of the residual, an iteration of
            // LOBPCG gains the larger of g and sqrt(g), as conjugate gradients would.
            fit.relax_while = Some(on_disk.map_or(0.0, |()| ratio * ratio));
        }
        Ok(fit)
    }

    /// What LOBPCG needs for `wanted` pairs, in memory and in files.
    pub fn lobpcg_bytes<T: Scalar>(&self, problem: &Problem<T>, wanted: usize) -> f64 {
        let width =
            self.guard.map_or(lobpcg::default_width(wanted), |guard| wanted.saturating_add(guard));
        memory::blocks(problem, width, self.copies)
            + if self.copies { memory::copy(problem) } else { 0.0 }
    }
}

/// Refuses a large problem whose results alone would not fit, before any pass over its matrix.
pub(crate) fn admit_size<T: Scalar>(context: &Context, count: usize) -> Result<(), Error> {
    /// Up to this many rows a pass is quick, and the plan's own refusal says more.
    const QUICK_ROWS: usize = 1 << 22;
    let (resident, vectors) =
        (memory::small_matrices::<T>(count), memory::vectors::<T>(context, count));
    if context.order() <= QUICK_ROWS
        || count > context.order()
        || context.has_room(resident + vectors)
    {
        return Ok(());
    } else if !context.has_room(resident) {
        return Err(Error::Budget { needed: resident as u64, allowed: context.budget.total() });
    }
    context.agree(
        context.budget.check_disk((resident + vectors - context.budget.total() as f64) as u64),
    )
}

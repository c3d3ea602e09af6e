//! Fitting a solve into its memory budget, before anything is allocated.
//!
//! Any method runs on vectors in scratch files, where the blocks beyond the budget go unasked. At an
//! end of a Hermitian spectrum there are better ways, in this order: fewer guard vectors, sweeps
//! without a compact copy of the matrix, and `relax` for as long as it should finish sooner than the
//! tuned loop on files.

use super::hermitian::suits_dense;
use super::memory;
use crate::block::system::unused_memory;
use crate::check::Pairs;
use crate::correction::ranks::is_distributed;
use crate::correction::sweep::worth_copying;
use crate::monitor::{Monitor, Trial};
use crate::problem::Problem;
use crate::relax::carried_states;
use crate::settings::Settings;
use crate::subspace::default_width;
use crate::{Error, Method, Note, Scalar, Select, Start, Stop};

/// Nanoseconds to read a byte of a scratch file and write it back: in the system's cache, and on a
/// disk of 500 MB/s.
const FILE_COST: (f64, f64) = (0.5, 4.0);
/// The share of the unused memory that written pages can fill before the writer waits for the disk.
const DIRTY_SHARE: f64 = 0.15;
/// How often an iteration of the tuned loop reads and writes each of its blocks.
const PASSES: f64 = 2.5;

/// The nanoseconds that a pass over these bytes of scratch files takes.
fn file_cost(bytes: f64) -> f64 {
    let cached = bytes.min(DIRTY_SHARE * unused_memory() as f64);
    FILE_COST.0 * cached + FILE_COST.1 * (bytes - cached)
}

/// The nanoseconds that `relax` spends on a row beside its entries. One state has a closed form.
fn step_cost(states: f64) -> f64 {
    if states == 1.0 { 20.0 } else { 800.0 + 20.0 * states * states }
}

/// How a solve is to run within the budget.
pub(super) struct Fit {
    pub guard: Option<usize>,
    /// Whether the sweeps may copy the matrices.
    pub copies: bool,
    /// The bytes that cannot go to a file.
    resident: f64,
    /// If `relax` is to start: the least that a sweep of it must gain for it to go on.
    pub relax_while: Option<f64>,
    pub relax_guard: Option<usize>,
}

impl Fit {
    pub fn new<T: Scalar>(
        problem: &Problem<T>,
        select: &Select,
        settings: &Settings<T>,
    ) -> Result<Self, Error> {
        let (context, method) = (problem.context, settings.method);
        let fits = |bytes: f64| !context.any(!context.budget.has_room(bytes as u64));
        let wanted = select.count().unwrap_or(1);
        let states = wanted.saturating_add(settings.guard.unwrap_or(0)).min(context.order());
        let dense =
            method == Method::Dense || method == Method::Auto && suits_dense(problem, select);
        let resident = match method {
            _ if dense => memory::dense(problem),
            Method::Relax => memory::small_matrices::<T>(states),
            _ => memory::small_matrices::<T>(states) + memory::diagonals(problem, method),
        };
        let too_little =
            |needed: f64| Error::Budget { needed: needed as u64, allowed: context.budget.total() };
        if !fits(resident) {
            return Err(too_little(resident));
        }
        let most = carried_states(select, settings.guard).min(context.order());
        let in_memory = (states..=most).rev().find(|&m| fits(resident + memory::relax(problem, m)));
        let relax_guard = in_memory.filter(|&m| m < most).map(|m| m - wanted).or(settings.guard);
        let guard = if method == Method::Relax { relax_guard } else { settings.guard };
        let plain = Self { guard, copies: true, resident: 0.0, relax_while: None, relax_guard };
        let tuned = matches!(method, Method::Auto | Method::Sweep | Method::Davidson);
        if dense || !select.is_an_end() || !tuned || problem.require_hermitian().is_err() {
            return Ok(plain);
        }

        let usual = settings.guard.map_or(default_width(wanted), |_| states);
        let sweeps = method != Method::Davidson && settings.preconditioner.is_none();
        let copied = sweeps && worth_copying(problem);
        let layout = |width: usize, copies: bool| Self {
            guard: if width == usual { settings.guard } else { Some(width - wanted) },
            copies,
            resident: resident + if copies { memory::copy(problem) } else { 0.0 },
            ..plain
        };
        let blocks = |width: usize, copies: bool| memory::blocks(problem, width, copies);
        // Across ranks there is no sweep without a copy.
        let streams = !(copied && is_distributed(problem));
        for copies in [copied.then_some(true), streams.then_some(false)].into_iter().flatten() {
            for width in (states..=usual).rev() {
                let fit = layout(width, copies);
                if fits(fit.resident + blocks(width, copies)) {
                    return Ok(fit);
                }
            }
        }

        let mut fit = layout(usual, copied && fits(layout(usual, true).resident));
        if !fit.copies && !streams {
            return Err(too_little(layout(usual, true).resident));
        }
        let room = context.budget.total() as f64 - fit.resident;
        let in_files = memory::beyond(problem, blocks(usual, fit.copies), usual, room);
        let on_disk = context.agree(context.budget.check_disk(in_files as u64));
        if method != Method::Auto || !sweeps || !problem.has_rows() {
            return on_disk.map(|()| fit);
        }
        let own_files = in_memory.map_or(memory::relax(problem, most), |_| 0.0);
        let (row, rows) = (problem.a.row_work() as f64, context.rows as f64);
        let (m, width) = (in_memory.unwrap_or(most) as f64, usual as f64);
        let of_relax = m * row + step_cost(m) + file_cost(own_files) / rows;
        let of_loop = width * (3.0 * row + 12.0 * width) + PASSES * file_cost(in_files) / rows;
        if on_disk.is_err() || of_relax < of_loop {
            context.budget.check_disk(own_files as u64)?;
            // Where a sweep of `relax` gains g in the logarithm of the residual, an iteration of the
            // tuned loop gains the larger of g and sqrt(g), as conjugate gradients would.
            fit.relax_while = Some(on_disk.map_or(0.0, |()| (of_relax / of_loop).powi(2)));
        }
        Ok(fit)
    }

    /// What the tuned loop then needs, in memory and in files.
    pub fn bytes<T: Scalar>(&self, problem: &Problem<T>, wanted: usize) -> f64 {
        let width = self.guard.map_or(default_width(wanted), |guard| wanted.saturating_add(guard));
        self.resident + memory::blocks(problem, width, self.copies)
    }
}

/// A plan, or a method, for a Hermitian problem.
type Plan<T> = fn(&Problem<T>, &Select, &Settings<T>, &mut Monitor) -> Result<Pairs<T>, Error>;

/// Runs `plan` with settings that fit.
pub(crate) fn within_budget<T: Scalar>(
    plan: Plan<T>,
    problem: &Problem<T>,
    select: &Select,
    settings: &Settings<T>,
    monitor: &mut Monitor,
) -> Result<Pairs<T>, Error> {
    let fit = Fit::new(problem, select, settings)?;
    if fit.guard != settings.guard {
        monitor.note(Note::Other("fewer guard vectors were carried, to save memory".into()));
    }
    let mut settings = Settings { guard: fit.guard, copies: fit.copies, ..*settings };
    let relaxed;
    if let Some(least_gain) = fit.relax_while {
        monitor.trial = Some(Trial::new(least_gain));
        let lean = Settings { method: Method::Relax, guard: fit.relax_guard, ..settings };
        let pairs = plan(problem, select, &lean, monitor)?;
        monitor.trial = None;
        if least_gain == 0.0 || pairs.stop != Some(Stop::Stalled) {
            return Ok(pairs);
        }
        relaxed = pairs.vectors;
        (settings.start, settings.last_step) = (Start::Vectors(&relaxed), None);
    }
    let _resident = problem.context.budget.set_aside(fit.resident as u64);
    plan(problem, select, &settings, monitor)
}

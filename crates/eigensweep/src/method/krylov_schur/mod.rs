//! The block Krylov-Schur method (Stewart, 2001), for Hermitian and general problems and any spectral
//! transformation. It is the thick-restart Lanczos method for the first, and Arnoldi's for the second.
//!
//! A search runs in rounds, each orthogonal to the vectors that earlier ones locked. A round ends the
//! search if its residual polynomial [excludes](exclusion) any further wanted value. But a block of `b`
//! vectors sees only `b` copies of a value, so a cluster that fills it calls for another round. That
//! one need only reach as far as such clusters, if the first has excluded all else. Locked
//! vectors span an invariant subspace of the problem, and so stay valid when the shift changes.

mod exclusion;
mod guards;
mod locking;
mod ranking;
mod round;
mod shift_sequence;
mod slicing;

use eigensweep_linalg::Mat;

use guards::Guards;
use ranking::Outlook;
use round::Round;
pub(crate) use round::basis_size;
pub(crate) use slicing::{SLICE, Slicing};

use crate::basis::algebra::product;
use crate::basis::{Krylov, Space, random};
use crate::convergence::{Leave, Monitor, Pairs, RitzValue};
use crate::problem::{Cutoff, Problem, Target};
use crate::runtime::Block;
use crate::transform::{Mass, SpectralTransform};
use crate::types::{Complex64, Double, Error, Stop, Tolerance};

/// The widest block that clusters lead to.
const WIDEST: usize = 32;
/// The rounds in a row that may lock nothing.
const MAX_IDLE_ROUNDS: usize = 3;
/// After pairs have failed their check, the next round converges this much further.
const TIGHTENING: f64 = 0.01;

/// The locked vectors are copied only if this many copies would fit, since the basis is yet to come.
const ROOM_FOR_COPY: f64 = 16.0;

/// Why a round or a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// No value that is not locked is wanted.
    Complete,
    /// As many values as are wanted have been locked, and no proof was asked for.
    Found,
    /// Another round is due. No search ends so.
    Again,
    /// The shift should move away from the eigenvalue beside it.
    TooNear,
    /// The plan's rule said to leave.
    Slow,
    Stopped(Stop),
}

impl End {
    /// Why the wanted pairs were not found, if they were not.
    pub fn stop(self) -> Option<Stop> {
        match self {
            Self::Complete | Self::Found => None,
            Self::Stopped(stop) => Some(stop),
            _ => Some(Stop::Stalled),
        }
    }
}

/// What a search is to find, and how.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub target: Target<'a>,
    /// The vectors in a block, at first.
    pub width: usize,
    /// Work is counted in the products or solves of one round, each with a block.
    pub leave: Leave<'a>,
    /// How many of the locked values do not compete for the target's count.
    pub settled: usize,
    /// Whether the search must show that it missed nothing.
    pub proves: bool,
    /// Whether it may end in [`End::TooNear`].
    pub may_move: bool,
    /// Every wanted value that is not locked beats this, as far as the rounds so far have shown.
    pub open: Cutoff,
    /// The factor by which a round has raised the least residual that it asks for.
    pub floor_growth: f64,
}

impl<'a> Request<'a> {
    pub fn new(target: Target<'a>, width: usize, leave: Leave<'a>) -> Self {
        Self {
            target,
            width,
            leave,
            settled: 0,
            proves: true,
            may_move: false,
            open: Cutoff::OPEN,
            floor_growth: 1.0,
        }
    }
}

pub(crate) struct Search<'a, W> {
    problem: &'a Problem<'a, W>,
    /// That of a Hermitian problem. A general one has none.
    mass: Option<&'a Mass>,
    space: Space<'a, W>,
    /// What checked pairs must meet.
    tolerance: Tolerance,
    /// Checked eigenpairs of a Hermitian problem, or Schur vectors of a general one.
    locked: Pairs<W>,
    /// What the next round starts from. That round then proves nothing.
    pending: Pairs<W>,
    outlook: Outlook,
    /// For a general problem: each locked value, and its [error](ranking::Ranking::errors).
    errors: Vec<(Complex64, f64)>,
    /// What turns the rows of a balanced problem's vectors into the caller's.
    row_scales: &'a [f64],
    /// Whether Hermitian pairs are locked by their estimates, since what is made of them gets the check.
    pub is_checked_later: bool,
}

impl<'a, W: Double> Search<'a, W> {
    /// A search of a Hermitian problem that goes on from some checked pairs.
    pub fn hermitian(
        (problem, mass): (&'a Problem<'a, W>, &'a Mass),
        tolerance: Tolerance,
        start: Pairs<W>,
        seed: u64,
    ) -> Result<Self, Error> {
        let (space, (locked, pending)) =
            (problem.space(&mass.scales, seed), start.split(problem.context)?);
        let (mass, outlook) = (Some(mass), Outlook::default());
        Ok(Self {
            problem,
            mass,
            space,
            tolerance,
            locked,
            pending,
            outlook,
            errors: Vec::new(),
            row_scales: &[],
            is_checked_later: false,
        })
    }

    /// A search of a general problem, which may be a balanced one.
    pub fn general(
        (problem, row_scales): (&'a Problem<'a, W>, &'a [f64]),
        tolerance: Tolerance,
        start: Block<W>,
        seed: u64,
    ) -> Result<Self, Error> {
        let (space, locked) = (Space::new(problem.context, None, &[], seed), Pairs::none(problem)?);
        let pending = Pairs::new(problem, vec![RitzValue::default(); start.columns()], start);
        let outlook = Outlook::default();
        Ok(Self {
            problem,
            mass: None,
            space,
            tolerance,
            locked,
            pending,
            outlook,
            errors: Vec::new(),
            row_scales,
            is_checked_later: false,
        })
    }

    /// Runs rounds until one ends the search.
    pub fn run(
        &mut self,
        transform: &SpectralTransform,
        mut request: Request,
        monitor: &mut Monitor,
    ) -> Result<End, Error> {
        let (mut idle, mut guards) = (0, Guards::default());
        // Each round finds a wanted value, other than where rounding scatters a cluster at the cut.
        for _ in 0..request.target.count.saturating_mul(2).saturating_add(16) {
            let before = (self.locked.len(), guards.is_given_up);
            let end = self.round(transform, (&mut request, &mut guards), monitor)?;
            idle = if (self.locked.len(), guards.is_given_up) != before { 0 } else { idle + 1 };
            if end != End::Again {
                return Ok(end);
            } else if idle == MAX_IDLE_ROUNDS {
                return Ok(End::Stopped(Stop::Stalled));
            }
        }
        Ok(End::Stopped(Stop::NotCertified))
    }

    fn round(
        &mut self,
        transform: &SpectralTransform,
        (request, guards): (&mut Request, &mut Guards<W>),
        monitor: &mut Monitor,
    ) -> Result<End, Error> {
        if let Some(stop) = monitor.stop() {
            return Ok(End::Stopped(stop));
        }
        let (is_random, start) = (self.pending.len() == 0, self.start(request.width)?);
        let columns = self.locked_columns()?;
        let locked =
            columns.as_ref().map_or(vec![&self.locked.vectors], |own| own.iter().collect());
        let mut krylov =
            Krylov::new(&self.space, locked.into_iter().chain(&guards.vectors).collect(), start)?;
        if krylov.width() == 0 {
            return Ok(End::Complete);
        }
        let slack = (!guards.vectors.is_empty()).then_some(guards.slack);
        let mut round = Round::new(self, transform, request, &mut krylov, (is_random, slack));
        let (ranking, end) = loop {
            round.expand(&mut krylov, monitor)?;
            let ranking = round.rank(&krylov)?;
            if let Some(end) = round.test(&krylov, &ranking, monitor) {
                break (ranking, end);
            }
            round.restart_if_full(&mut krylov, &ranking, monitor)?;
        };
        let is_guarded = slack.is_some();
        let is_defeated = match end {
            End::Stopped(stop) => matches!(stop, Stop::Stalled | Stop::NotCertified),
            _ => end == End::Again && ranking.defeats_guards(request.open, guards.slack),
        };
        if is_guarded && is_defeated {
            guards.give_up();
            return Ok(End::Again);
        }
        let (spare, slack) = match end {
            End::Again if !guards.is_given_up => ranking.guards()?,
            End::Again => (ranking.converged..ranking.converged, 0.0),
            End::TooNear | End::Slow if self.mass.is_none() => (0..0, 0.0),
            _ => (ranking.needed..ranking.needed, 0.0),
        };
        let (new, spare) = round.ritz_pairs(krylov, &ranking, spare)?;
        let (is_crowded, open) = (!ranking.crowded.is_empty(), round.open());
        drop(columns);
        let needed = (ranking.converged >= ranking.needed).then_some(ranking.needed);
        let errors = ranking.errors(new.len())?;
        self.outlook = ranking.outlook(&self.locked.values, &self.outlook);
        self.errors.extend(errors);
        if is_crowded && request.width > 1 && transform.shift.is_some() && self.mass.is_some() {
            request.width = WIDEST.min(2 * request.width);
        }
        if !self.lock(transform, new, needed)? {
            guards.give_up();
            request.target.tolerance =
                request.target.tolerance.times(if is_guarded { 1.0 } else { TIGHTENING });
            return Ok(if end.stop().is_none() { End::Again } else { end });
        }
        request.open = open;
        guards.vectors.extend(spare);
        guards.slack += slack;
        if end == End::Again && !guards.vectors.is_empty() {
            self.space.orthonormalize(&[&self.locked.vectors], &mut guards.vectors)?;
        }
        Ok(end)
    }

    /// A copy of each locked vector as a block of its own, which a step reads faster, if there is room.
    fn locked_columns(&self) -> Result<Option<Vec<Block<W>>>, Error> {
        let (context, locked) = (self.problem.context, &self.locked.vectors);
        let has_room = || context.has_room(size_of_val(locked.as_slice()) as f64 * ROOM_FOR_COPY);
        (locked.columns() > 1 && has_room()).then(|| self.space.columns(locked)).transpose()
    }

    /// Random vectors, or random combinations of the pending ones.
    fn start(&mut self, width: usize) -> Result<Block<W>, Error> {
        let given = std::mem::replace(&mut self.pending, Pairs::none(self.problem)?).vectors;
        if given.columns() == 0 {
            return self.space.random(width);
        }
        let off_zero = |weight: f64| W::from_f64(weight + 0.5f64.copysign(weight));
        let weights =
            Mat::from_fn(given.columns(), width, |i, j| off_zero(random::uniform(1, i, j)));
        product(self.problem.context, &[&given], &weights)
    }

    /// Drops the locked vectors.
    pub fn unlock(&mut self) {
        self.locked.keep(&[]);
        self.errors.clear();
    }
}

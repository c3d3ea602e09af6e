//! One round of Krylov-Schur: how far to expand, when to restart, and when to end.

use std::ops::Range;

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::solve;

use super::exclusion::Exclusion;
use super::ranking::Ranking;
use super::{End, Request, Search};
use crate::basis::Krylov;
use crate::basis::columns::{scale_rows, side_by_side};
use crate::convergence::{History, Monitor, Pairs, Trend};
use crate::problem::{ALL, Cutoff};
use crate::projected::refine;
use crate::runtime::Block;
use crate::transform::SpectralTransform;
use crate::types::{Double, Error, Stop};

/// Restarts without progress after which the basis grows by half.
const GROW_AFTER: usize = 8;
/// Arnoldi's method reads its whole basis in each step. So it starts with this share of the size, until
/// [`SHORT_BASIS_IDLE`] restarts in a row make no progress.
const SHORT_BASIS: f64 = 0.65;
const SHORT_BASIS_IDLE: usize = 6;
/// The basis can grow to this many times its first size.
const MAX_GROWTH: f64 = 5.0;
/// Rounding in a Schur form mixes close values that have and have not converged, so the estimates can hover
/// above their floor. If they stop falling within this factor of it, it is raised, by at most the second.
const NEAR_FLOOR: f64 = 32.0;
const MAX_FLOOR_GROWTH: f64 = 8.0;
/// Restarts without progress after which a round has stalled.
const PATIENCE: usize = 80;
/// The Ritz values are looked at after at most this many vectors, unless that look costs more.
const VECTORS_PER_TEST: usize = 12;
/// The next look is timed for residuals that fall twice as fast as they did, and by at least this
/// logarithm in a step.
const LEAST_EXPECTED_RATE: f64 = 1.0;
/// A row of a product with an inverse takes at least this many operations.
const INVERSE_ROW: usize = 200;
/// The restarts after which the wanted values must have left the interval that a polynomial damps.
const RESTARTS_TO_EMERGE: usize = 2;
/// The restarts after which Arnoldi's method may take its steps in batches. The steps of a quick run lean on
/// the whole basis, so that a batch would be taken again.
const RESTARTS_TO_BATCH: usize = 6;
/// A round whose values have converged goes on for this share of its steps to exclude others. A new
/// round is then the surer way.
const EXCLUSION_SHARE: f64 = 0.5;
/// Where another round is due anyway, a Hermitian one goes on only if its residual polynomial falls short by
/// no more than this logarithm. Guards make the next one quick.
const NEARLY_EXCLUDED: f64 = 3.0;
/// A vector of length 1 in a singular mass is swamped by its massless part once its length has grown by
/// this power of epsilon. The rounding errors in the mass see the square of that part.
const SWAMPED_POWER: f64 = -0.25;

/// A tolerance below this asks for about all the digits there are.
const ALL_DIGITS: f64 = 1e-14;
/// A Schur form is refined if a product takes this many operations for each of its entries.
const REFINEMENT_WORK: usize = 500;

/// The most vectors in the basis for `count` values. An inverse separates the wanted values well, and
/// its steps are costly.
pub(crate) fn basis_size(
    count: usize,
    width: usize,
    is_hermitian: bool,
    is_inverted: bool,
) -> usize {
    count
        + match (is_hermitian, is_inverted) {
            (true, true) => (3 * count / 2).max(6 * width).max(20),
            (true, false) => (count + 20).max(10 * width),
            (false, true) => count + 18,
            (false, false) => count + 28,
        }
}

pub(super) struct Round<'a, W> {
    search: &'a Search<'a, W>,
    transform: &'a SpectralTransform<'a>,
    request: Request<'a>,
    is_random: bool,
    /// That of the [guard vectors](super::guards), if any are deflated.
    slack: Option<f64>,
    exclusion: Exclusion<W>,
    /// Of the convergence, and of the exclusion that follows it, at each restart.
    histories: [History; 2],
    steps: usize,
    /// The steps and the logarithm of the excess at the last test.
    last_test: (usize, f64),
    /// The steps that should not yet be enough to end the round.
    steps_to_test: usize,
    /// The steps after which the wanted values had first converged.
    converged_at: Option<usize>,
    /// The values that the basis is sized for, and the factor by which it has grown.
    size: (usize, f64),
    /// The length of the longest start vector, if the mass can hide a part of a vector.
    first_length: Option<f64>,
}

impl<'a, W: Double> Round<'a, W> {
    pub fn new(
        search: &'a Search<'a, W>,
        transform: &'a SpectralTransform<'a>,
        request: &Request<'a>,
        krylov: &mut Krylov<W>,
        (is_random, slack): (bool, Option<f64>),
    ) -> Self {
        if transform.shift.is_some() || search.mass.is_none() {
            krylov.longest_batch = 1;
        }
        let is_arnoldi = transform.shift.is_none() && search.mass.is_none();
        let count =
            if request.target.count == ALL || slack.is_some() { 0 } else { request.target.count };
        let round = Self {
            search,
            transform,
            request: *request,
            is_random,
            slack,
            exclusion: Exclusion::new(search.problem.context.order(), krylov.width()),
            histories: [(); 2].map(|()| History::new(PATIENCE)),
            steps: 0,
            last_test: (0, 0.0),
            steps_to_test: 1,
            converged_at: None,
            size: (count, if is_arnoldi { SHORT_BASIS } else { 1.0 }),
            first_length: search
                .mass
                .filter(|mass| mass.may_hide_null_vectors())
                .map(|_| krylov.longest_newest()),
        };
        search
            .space
            .reserve((round.room(krylov) * krylov.width()).min(search.problem.context.order()));
        round
    }

    /// The steps that the basis has room for.
    fn room(&self, krylov: &Krylov<W>) -> usize {
        let (is_hermitian, is_inverted) =
            (self.search.mass.is_some(), self.transform.shift.is_some());
        let first = basis_size(self.size.0, self.request.width, is_hermitian, is_inverted) as f64;
        let size = (self.size.1 * first).min(first.max(MAX_GROWTH * first.min(48.0)));
        (size as usize).saturating_sub(krylov.len()) / krylov.width().max(1)
    }

    /// Takes the steps up to the next look at the Ritz values.
    pub fn expand(&mut self, krylov: &mut Krylov<W>, monitor: &mut Monitor) -> Result<(), Error> {
        let (Search { problem, mass, space, .. }, width) = (self.search, krylov.width());
        let degree = self.transform.degree();
        let row_work =
            degree * problem.a.row_work().max(self.transform.shift.map_or(0, |_| INVERSE_ROW));
        let step_work = problem.context.order() * width * (row_work + 2 * krylov.len());
        let test_work =
            if mass.is_some() { 20 } else { 100 } * (krylov.len() + VECTORS_PER_TEST).pow(3);
        let steps = self
            .steps_to_test
            .min(VECTORS_PER_TEST / width)
            .max(test_work / step_work.max(1))
            .min(self.room(krylov))
            .min(monitor.sweeps_left() / degree);
        let operator = |x: &Block<W>, y: &mut Block<W>| {
            self.transform.apply((problem, space), x, y)?;
            // No inner product sees the massless coordinates, so they could grow freely.
            mass.inspect(|mass| scale_rows(problem.context, y, &mass.nonempty));
            Ok(())
        };
        let taken = krylov.expand(&operator, steps.max(1))?;
        monitor.spend(taken * degree);
        self.steps += taken;
        Ok(())
    }

    pub fn rank(&mut self, krylov: &Krylov<W>) -> Result<Ranking<'a, W>, Error> {
        let ranking = Ranking::new(self.search, self.transform, &self.request, krylov)?;
        self.size.0 = self.size.0.max(ranking.needed);
        Ok(ranking)
    }

    /// Reports the Ritz values, and says how the round ends, if it does.
    pub fn test(
        &mut self,
        krylov: &Krylov<W>,
        ranking: &Ranking<W>,
        monitor: &mut Monitor,
    ) -> Option<End> {
        let (stop, leave) = (monitor.report(&ranking.wanted, None), self.request.leave);
        let (has_converged, mut excess) = (ranking.converged >= ranking.needed, ranking.excess);
        // In a short basis, the last wanted value may be from anywhere in the spectrum.
        let is_formed = has_converged || krylov.len() >= ranking.needed + VECTORS_PER_TEST;
        if self.request.may_move && is_formed && ranking.is_too_near() {
            return Some(End::TooNear);
        } else if self.slack.is_some_and(|slack| ranking.defeats_guards(self.request.open, slack)) {
            return Some(End::Again);
        }
        if has_converged {
            match self.conclude(krylov, ranking) {
                Ok(end) => return Some(end),
                Err(shortfall) => excess = shortfall.exp(),
            }
        }
        self.schedule_test(excess.ln());
        let growth = self.search.problem.epsilon.powf(SWAMPED_POWER);
        let swamps = |first: f64| krylov.longest_newest() > growth * first.max(1.0);
        if stop.is_some() || self.first_length.is_some_and(swamps) {
            return Some(End::Stopped(stop.unwrap_or(Stop::Stalled)));
        } else if self.room(krylov) > 0 {
            return None;
        }
        let history = &mut self.histories[usize::from(has_converged)];
        let degree = self.transform.degree();
        history.record((self.steps * degree) as f64, excess, excess);
        if history.len() > RESTARTS_TO_EMERGE && ranking.wants_damped() {
            return Some(End::Slow);
        }
        if !ranking.is_hermitian && !has_converged && history.idle() > 0 && excess < NEAR_FLOOR {
            self.request.floor_growth = MAX_FLOOR_GROWTH.min(2.0 * self.request.floor_growth);
        }
        if history.idle() >= SHORT_BASIS_IDLE {
            self.size.1 = self.size.1.max(1.0);
        }
        if history.idle() % GROW_AFTER == GROW_AFTER - 1 {
            self.size.1 *= 1.5;
        }
        if history.has_stalled() && !leave(&Trend::HOPELESS) {
            return Some(End::Stopped(if has_converged {
                Stop::NotCertified
            } else {
                Stop::Stalled
            }));
        }
        (history.has_stalled() || leave(&history.trend())).then_some(End::Slow)
    }

    /// Times the next test, so that steps run in batches and yet few are taken in vain.
    fn schedule_test(&mut self, distance: f64) {
        let (then, before) = std::mem::replace(&mut self.last_test, (self.steps, distance));
        let rate = LEAST_EXPECTED_RATE.max(2.0 * (before - distance) / (self.steps - then) as f64);
        self.steps_to_test = ((distance / rate) as usize).min(2 * self.steps);
    }

    /// How a round whose wanted values have converged ends, or else the logarithm of the factor by
    /// which its residual polynomial has yet to grow.
    fn conclude(&mut self, krylov: &Krylov<W>, ranking: &Ranking<W>) -> Result<End, f64> {
        let Request { target, leave, proves, .. } = self.request;
        // A search that proves nothing at a shift is there to find a better one.
        let may_sharpen = self.transform.shift.is_none() || !proves;
        if ranking.wants_damped() || may_sharpen && ranking.is_blurred() && leave(&Trend::HOPELESS)
        {
            return Ok(End::Slow);
        } else if ranking.hides_others {
            return Ok(End::Again);
        } else if krylov.width() == 0 {
            return Ok(End::Complete);
        } else if !proves && ranking.wanted.len() == target.count {
            return Ok(End::Found);
        } else if !self.is_random {
            return Ok(End::Again);
        }
        let is_crowded = !ranking.crowded.is_empty();
        // A narrower next round would not see a copy of the last value, of which the caller is told. That is
        // given up only where the products are the caller's own, and may be dear.
        if is_crowded && (self.slack.is_some() || self.search.problem.has_rows()) {
            return Ok(End::Again);
        } else if self
            .slack
            .is_some_and(|slack| ranking.intruders(self.request.open, slack).next().is_some())
        {
            return Err(LEAST_EXPECTED_RATE);
        }
        let cutoff = ranking.cutoff.and(self.request.open).loosened(self.slack.unwrap_or(0.0));
        let Some(shortfall) = self.exclusion.shortfall(krylov.log_subdiagonal, ranking, cutoff)
        else {
            if is_crowded {
                self.request.open = target.narrowed(cutoff, &ranking.crowded);
            }
            return Ok(if is_crowded { End::Again } else { End::Complete });
        };
        let is_final = ranking.needed > 0 && ranking.wanted.len() == target.count;
        let converged_at =
            if is_final { *self.converged_at.get_or_insert(self.steps) } else { self.steps };
        let is_overdue =
            self.steps as f64 > (1.0 + EXCLUSION_SHARE) * (converged_at + VECTORS_PER_TEST) as f64;
        let is_futile =
            is_crowded && (!is_final || ranking.is_hermitian && shortfall > NEARLY_EXCLUDED);

        if is_overdue || is_futile { Ok(End::Again) } else { Err(shortfall) }
    }

    /// What is left open once the converged values are locked; see [`Request::open`].
    pub fn open(&self) -> Cutoff {
        self.request.open
    }

    /// Keeps only this many Schur vectors, and returns their triangle.
    ///
    /// The QR iteration leaves an error of some ten epsilons, which adds up over the restarts until a pair
    /// that is asked for all its digits fails its check. Jacobi's rotations remove most of it.
    fn truncate(&self, krylov: &mut Krylov<W>, ranking: &Ranking<W>, kept: usize) -> Mat<W> {
        let (size, problem, schur) = (krylov.len(), self.search.problem, &ranking.schur);
        let (mut rotation, mut triangle) =
            (schur.rotation.part(0..size, 0..kept), schur.triangle.part(0..kept, 0..kept));
        let pays = problem.context.order() * problem.a.row_work() > REFINEMENT_WORK * size * size;
        if ranking.is_hermitian
            && self.transform.shift.is_none()
            && ranking.target.tolerance.relative < ALL_DIGITS
            && pays
        {
            let (adjoint, square) =
                (rotation.adjoint(), krylov.projection().part(0..size, 0..size));
            if let Some(own) =
                refine(&(&(&adjoint * &square) * &rotation), &(&adjoint * &rotation), 0.0)
            {
                (rotation, triangle) = (&rotation * &own.vectors, Mat::diagonal(&own.values));
            }
        }
        krylov.restart(&rotation, &triangle);
        triangle
    }

    /// If the basis is full, keeps the wanted Schur vectors and the better half of the others.
    pub fn restart_if_full(
        &mut self,
        krylov: &mut Krylov<W>,
        ranking: &Ranking<W>,
        monitor: &mut Monitor,
    ) -> Result<(), Error> {
        let (search, size, schur) = (self.search, krylov.len(), &ranking.schur);
        if self.room(krylov) > 0 {
            return Ok(());
        }
        let kept = schur.whole(usize::midpoint(ranking.needed, size).min(size - 2));
        self.truncate(krylov, ranking, kept);
        self.exclusion.restart(ranking, kept);
        if search.mass.is_none()
            && self.transform.shift.is_none()
            && self.histories.iter().map(History::len).sum::<usize>() == RESTARTS_TO_BATCH
        {
            krylov.allow_batches();
        }
        if monitor.wants_vectors() {
            let vectors =
                [&[&search.locked.vectors], &krylov.vectors()[..ranking.needed.min(kept)]].concat();
            let mut vectors = side_by_side(search.problem.context, &vectors)?;
            scale_rows(search.problem.context, &mut vectors, search.row_scales);
            monitor.save(&vectors, None)?;
        }
        Ok(())
    }

    /// The Schur vectors `Q` before a range, with their estimates, and those in it as guards.
    ///
    /// For an inverse `M`, they are `M Q T^-1 = Q + v B Z T^-1` instead. That removes the part of the
    /// error that a product with `A` would blow up.
    pub fn ritz_pairs(
        &self,
        mut krylov: Krylov<W>,
        ranking: &Ranking<W>,
        Range { start: count, end: kept }: Range<usize>,
    ) -> Result<(Pairs<W>, Vec<Block<W>>), Error> {
        let width = krylov.width();
        let triangle = self.truncate(&mut krylov, ranking, kept).part(0..count, 0..count);
        let guards = krylov.split_off(count);
        self.search.space.release();
        let mut coefficients =
            Mat::from_fn(count + width, count, |i, j| W::from_f64(f64::from(i == j)));
        // With factors, a Hermitian search spends one more solve on that instead.
        let is_solved_again = ranking.is_hermitian && self.transform.is_factorized();
        if self.transform.shift.is_some() && !is_solved_again && ranking.converged >= count.max(1) {
            let coupling = krylov.projection().part(count..count + width, 0..count);
            coefficients.set_part(
                count,
                0,
                &solve(&triangle.adjoint(), &coupling.adjoint()).adjoint(),
            );
        }
        let (mut estimates, vectors) =
            (ranking.estimates[..count].to_vec(), krylov.combination(&coefficients)?);
        for (j, ritz) in estimates.iter_mut().enumerate().filter(|_| ranking.is_hermitian) {
            ritz.value = self.transform.value(triangle[(j, j)].cast());
        }
        Ok((Pairs::new(self.search.problem, estimates, vectors), guards))
    }
}

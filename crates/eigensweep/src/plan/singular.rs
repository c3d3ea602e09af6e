//! The plan for singular triplets.
//!
//! The Hermitian plan finds right vectors as eigenvectors of `B^H B`, with every copy. The triplets are
//! then taken from `B V` and checked, and those that fail are corrected. Squaring blurs the values far
//! below the largest. So a search for the largest goes on with the finished vectors projected out,
//! and a search for the smallest widens until it holds all the values that it cannot tell apart.

use eigensweep_linalg::hermitian::eigen;

use super::{DENSE_ORDER, DENSE_SHARE, Planner, cost};
use crate::basis::columns::{lengths, normalize, side_by_side};
use crate::convergence::{Extraction, Monitor, Observer, ROUNDING, Triplets};
use crate::method::triplet_correction::corrected;
use crate::problem::{Constraints, Gram, Precision, Problem, Settings, Tall};
use crate::runtime::Block;
use crate::types::{Counts, Double, Error, Method, Note, Select, Stage, Stop};

/// A residual of this many epsilons of the largest value is rounding error, and counts as converged.
const FLOOR: f64 = 64.0;
/// Products whose relative error exceeds this are not taken for those of a linear operator.
const MOST_NOISE: f64 = 1e-6;
/// The products with these multiples of a vector are rounded differently.
const MULTIPLES: [f64; 4] = [1.0, 1.1, 1.3, 1.7];
/// A search ranks the values down to this power of epsilon times its largest: 7e-4 in double precision.
const RESOLUTION_POWER: f64 = 0.2;
/// The values beyond the smallest `k` that are sought, to show a gap after them.
const GUARD: usize = 2;
/// A search for the smallest values widens to at most this many, or eight times those wanted.
const WIDEST_SEARCH: usize = 512;
/// Up to this many columns, decomposing a small matrix in full is faster than any search.
const FEW_COLUMNS: usize = 32;
/// Up to this many columns the full decomposition takes seconds, which is better than no answer.
const LAST_RESORT_COLUMNS: usize = 1000;
/// The blocks with all the left vectors that the full decomposition holds at a time.
const FULL_BLOCKS: usize = 3;
/// The most corrections of one set of triplets.
const MAX_CORRECTIONS: usize = 8;
/// The algorithm of a stage that corrects triplets.
const CORRECTION: &str = "Jacobi-Davidson on the augmented matrix, with MINRES";

/// Triplets in working units, and how they were found.
pub(crate) struct SingularOutcome<W> {
    pub triplets: Triplets<W>,
    pub converged: Vec<bool>,
    pub stop: Option<Stop>,
    pub stages: Vec<Stage>,
    pub notes: Vec<Note>,
}

/// The `count` smallest or largest triplets. The observer hears of the eigenvalues of `B^H B`.
pub(crate) fn singular_triplets<'a, W: Double + Precision>(
    matrix: Tall<'a, W>,
    (count, wants_smallest): (usize, bool),
    settings: &Settings<'a, W>,
    observer: Option<Observer<'a>>,
) -> Result<SingularOutcome<W>, Error> {
    let gram = Gram { matrix, deflated: None };
    let problem = Problem::new(matrix.short, &gram, None, None)?;
    let pays = !wants_smallest && cost::full_gram_pays::<W>(&matrix, count);
    let entries = pays.then(|| matrix.full_gram()).flatten();
    let full =
        entries.as_ref().map(|own| Problem::new(matrix.short, own, None, None)).transpose()?;
    let (norm, noise) = power_steps(full.as_ref().unwrap_or(&problem))?;
    let epsilon = with_noise(matrix.epsilon, noise);
    let mut plan = SingularPlan {
        extraction: Extraction { matrix, wants_smallest, count, seed: settings.seed },
        monitor: Monitor::new(&problem, settings, 0, observer.map(|own| own as _)),
        gram: Problem { epsilon, ..problem },
        full,
        settings: *settings,
        norm,
        splits_cluster: false,
    };
    let (triplets, stop) = plan.solve()?;
    let passes =
        |j| triplets.residuals[j] <= plan.bound(triplets.values[j], settings.tolerance.relative);
    let converged: Vec<bool> = (0..count).map(passes).collect();
    let stop = if converged.contains(&false) {
        plan.monitor.stop().or(stop).or(Some(Stop::Stalled))
    } else {
        stop
    };
    let (stages, mut notes) = plan.monitor.finish();
    if plan.splits_cluster {
        let text =
            "k cuts through a cluster of equal singular values; raise k to get all of its copies";
        notes.push(Note::Other(text.into()));
    }
    Ok(SingularOutcome { triplets, converged, stop, stages, notes })
}

/// From two steps of the power method on a Gram operator: a lower bound on the largest singular value,
/// which is close where that value dominates, and the relative rounding error of a product.
fn power_steps<W: Double>(gram: &Problem<W>) -> Result<(f64, f64), Error> {
    let mut x = gram.a.times(gram.context, &gram.space(&[], 1).random(1)?)?;
    normalize(gram.context, &mut x);
    norm_and_noise(gram, &x, &MULTIPLES[..2])
}

/// The same two from the products with multiples of the first column of `x`, which has length 1.
fn norm_and_noise<W: Double>(
    gram: &Problem<W>,
    x: &Block<W>,
    multiples: &[f64],
) -> Result<(f64, f64), Error> {
    let (context, width) = (gram.context, multiples.len());
    let x = Block::from_fn(x.rows(), width, |i, j| x[(i, 0)].scale(multiples[j]))?;
    let mut images = gram.a.times(context, &x)?;
    for row in images.as_mut_slice().chunks_exact_mut(width) {
        (1..width).for_each(|j| row[j] = row[j].scale(multiples[j].recip()) - row[0]);
    }
    let sizes = lengths(context, &images);
    if !sizes.iter().all(|size| size.is_finite()) {
        return Err(Error::overflow());
    }
    let error = sizes[1..].iter().copied().fold(0.0, f64::max);
    Ok(((sizes[0] * gram.unit()).sqrt(), error / sizes[0].max(f64::MIN_POSITIVE)))
}

/// The epsilon for products with this relative error, so that the floor is eight times the error.
fn with_noise(epsilon: f64, noise: f64) -> f64 {
    epsilon.max(8.0 * noise.min(MOST_NOISE) / FLOOR)
}

/// Triplets, and why they may not be the wanted ones.
type Found<W> = Result<(Triplets<W>, Option<Stop>), Error>;

struct SingularPlan<'a, W> {
    extraction: Extraction<'a, W>,
    /// The eigenproblem of `B^H B`, with the measured precision of its products.
    gram: Problem<'a, W>,
    /// The same with the matrix in full, if that was worth forming.
    full: Option<Problem<'a, W>>,
    settings: Settings<'a, W>,
    monitor: Monitor<'a>,
    /// The best lower bound so far on the largest singular value.
    norm: f64,
    splits_cluster: bool,
}

impl<W: Double + Precision> SingularPlan<'_, W> {
    fn solve(&mut self) -> Found<W> {
        let Extraction { matrix: Tall { short, long, .. }, wants_smallest, count, .. } =
            self.extraction;
        let entries = long.rows.saturating_mul(short.rows);
        if entries <= DENSE_ORDER * DENSE_ORDER && (wants_smallest || short.rows <= FEW_COLUMNS) {
            return self.in_full("the matrix is small");
        }
        let (mut triplets, stop) = if wants_smallest { self.smallest()? } else { self.largest()? };
        triplets.truncate(count);
        let is_unfinished = stop.is_some() || !self.is_done(&triplets);
        let fits = || long.has_room(entries as f64 * (FULL_BLOCKS * size_of::<W>()) as f64);
        if is_unfinished
            && self.monitor.stop().is_none()
            && short.rows <= LAST_RESORT_COLUMNS
            && fits()
        {
            return self.in_full("the stages before it did not finish");
        }
        Ok((triplets, stop))
    }

    /// The rounding error of a residual.
    fn floor(&self) -> f64 {
        FLOOR * self.gram.epsilon * self.norm
    }

    /// The residual that a triplet with this value must get down to.
    fn bound(&self, value: f64, tolerance: f64) -> f64 {
        self.floor().max(tolerance * value)
    }

    /// The triplets that have not converged.
    fn failing(&self, Triplets { values, residuals, .. }: &Triplets<W>) -> Vec<usize> {
        let fails =
            |&j: &usize| residuals[j] > self.bound(values[j], self.settings.tolerance.relative);
        (0..values.len()).filter(fails).collect()
    }

    /// Whether the wanted triplets have converged.
    fn is_done(&self, triplets: &Triplets<W>) -> bool {
        self.failing(triplets).iter().all(|&j| j >= self.extraction.count)
    }

    fn begin(&mut self, method: Method, algorithm: &'static str, reason: &str) {
        let (reason, counts) = (reason.into(), Counts::default());
        self.monitor.begin(Stage { method, algorithm: algorithm.into(), reason, counts });
    }

    /// The triplets in the whole space, where the eigenvectors of `B^H B` only spare rotations.
    fn in_full(&mut self, reason: &str) -> Found<W> {
        self.begin(Method::Dense, "one-sided Jacobi SVD", reason);
        let (context, order) = (self.gram.context, self.gram.context.rows);
        let all = eigen(&self.gram.a.in_full(context)?).ok_or_else(Error::overflow)?;
        self.norm = self.norm.max((all.values[order - 1] * self.gram.unit()).sqrt());
        let right = Block::from_fn(order, order, |i, j| all.vectors[(i, order - 1 - j)])?;
        let count = self.extraction.count;
        let mut triplets =
            Extraction { count: count + 1, ..self.extraction }.one_sided(right, 0.0)?;
        self.cut(&mut triplets);
        Ok((triplets, None))
    }

    /// Drops the triplets beyond those wanted, the first of which shows whether a cluster is split.
    fn cut(&mut self, triplets: &mut Triplets<W>) {
        let count = self.extraction.count;
        if let [last, next, ..] = triplets.values[count - 1..] {
            self.splits_cluster = (last - next).abs() <= self.floor();
        }
        triplets.truncate(count);
    }

    /// Eigenvectors of a Gram operator whose largest singular value is about `norm`.
    fn search(
        &mut self,
        gram: &Problem<W>,
        norm: f64,
        select: Select,
    ) -> Result<(Block<W>, Option<Stop>), Error> {
        let (order, count) = (gram.context.rows, select.count().unwrap_or(0));
        if norm <= self.floor() / 8.0 {
            self.begin(
                Method::Krylov,
                "random vectors",
                "the remaining values are zero to rounding",
            );
            return Ok((gram.space(&[], self.settings.seed).random(count)?, None));
        }
        // The error of a product is `eps ||B||` times `norm`, whatever vector is multiplied.
        let mut problem =
            Problem { epsilon: self.gram.epsilon * (self.norm / norm).max(1.0), ..*gram };
        let (square, is_stored) = (norm * norm / gram.unit(), gram.has_rows());
        problem.a.survey.norm = if is_stored { problem.a.survey.norm } else { square };
        problem.a.survey.least_norm = ROUNDING * square;
        // The dense stage for small orders takes a product for each column, which is cheap only for a
        // stored Hermitian matrix.
        let is_few = !is_stored
            && matches!(select, Select::Largest(_))
            && order > FEW_COLUMNS + DENSE_SHARE * count;
        let settings = Settings {
            method: if is_few && order <= DENSE_ORDER { Method::Krylov } else { Method::Auto },
            lanczos_width: (!is_stored)
                .then(|| self.extraction.matrix.cheap_width.min(count.next_multiple_of(2))),
            is_checked_later: !is_stored && matches!(select, Select::Largest(_)),
            ..self.settings
        };
        self.monitor.unit = problem.unit();
        let outcome =
            Planner::new(&problem, &settings, true).solve_hermitian(&select, &mut self.monitor)?;
        self.splits_cluster = outcome.splits_cluster;
        // The triplets have a check of their own, but only the search can tell that none is missing.
        Ok((outcome.pairs.vectors, outcome.stop))
    }

    fn largest(&mut self) -> Found<W> {
        let (Extraction { matrix, count, .. }, undeflated) = (self.extraction, self.gram);
        let (mut right, mut stop) =
            self.search(&self.full.unwrap_or(undeflated), self.norm, Select::Largest(count))?;
        let mut known = 0;
        loop {
            let mut triplets = self.extraction.one_sided(right, 0.0)?;
            let (values, resolution) = (&triplets.values, self.gram.epsilon.powf(RESOLUTION_POWER));
            self.norm = self.norm.max(values[0]);
            let is_ranked =
                |&value: &f64| value >= resolution * values[known] || values[known] <= self.floor();
            known = values.partition_point(is_ranked);
            if known == count || self.monitor.stop().is_some() {
                let stop = stop.or(self.monitor.stop().filter(|_| known < count));
                return Ok((self.refine(triplets)?, stop));
            }
            // What is left of a residual would pass for a singular value in the next search.
            self.settings.tolerance.relative = 0.0;
            triplets.truncate(known);
            let finished = self.refine(triplets)?.right;
            let gram = Gram { matrix, deflated: Some(Constraints::new(&undeflated, &finished)?) };
            let problem = Problem::new(matrix.short, &gram, None, None)?;
            let (norm, more);
            (norm, _) = power_steps(&problem)?;
            // With the same random numbers, it would start with no part of a copy that was missed.
            self.settings.seed = self.settings.seed.wrapping_add(1);
            (more, stop) = self
                .search(&problem, norm, Select::Largest(count - known))
                .map(|(more, own)| (more, stop.or(own)))?;
            right = side_by_side(matrix.short, &[&finished, &more])?;
        }
    }

    fn smallest(&mut self) -> Found<W> {
        let (wanted, gram, order) = (self.extraction.count, self.gram, self.gram.context.rows);
        let mut count = order.min(wanted + GUARD);
        loop {
            let (right, stop) = self.search(&gram, self.norm, Select::Smallest(count))?;
            let mut triplets = Extraction { count, ..self.extraction }.one_sided(right, 0.0)?;
            let (last, outermost) = (triplets.values[wanted - 1], triplets.values[count - 1]);
            self.norm = self.norm.max(outermost);
            let is_ranked = count == order
                || last >= gram.epsilon.powf(RESOLUTION_POWER) * self.norm
                || outermost * outermost - last * last > self.floor() * self.norm;
            if is_ranked || stop.is_some() || self.has_zeros(&mut triplets)? {
                let mut triplets = self.refine(triplets)?;
                self.cut(&mut triplets);
                return Ok((triplets, stop));
            } else if count >= WIDEST_SEARCH.max(8 * wanted) {
                return Ok((triplets, Some(Stop::NotCertified)));
            }
            count = order.min(4 * count);
        }
    }

    /// Whether one correction shows the wanted values to be zero to rounding, so that none is smaller.
    fn has_zeros(&mut self, triplets: &mut Triplets<W>) -> Result<bool, Error> {
        let wanted = self.extraction.count;
        let is_zero = |own: &Triplets<W>, floor| own.values[wanted - 1] <= floor;
        if !is_zero(triplets, self.floor()) && !self.is_done(triplets) {
            self.begin(
                Method::Davidson,
                CORRECTION,
                "the smallest values are lost in the Gram matrix",
            );
            let right = self.correct(triplets)?.right;
            *triplets =
                Extraction { count: right.columns(), ..self.extraction }.one_sided(right, 0.0)?;
        }
        Ok(is_zero(triplets, self.floor()))
    }

    /// One correction of all the triplets that fail. A poor left vector would make the value of an
    /// unwanted one look small.
    fn correct(&mut self, triplets: &Triplets<W>) -> Result<Triplets<W>, Error> {
        let (failing, matrix) = (self.failing(triplets), self.extraction.matrix);
        let accuracy = (0.1 / self.excess(triplets)).max(self.gram.epsilon.sqrt());
        let [left, right] =
            corrected((&matrix, &self.gram), triplets, (&failing, accuracy), &mut self.monitor)?;
        Extraction { count: right.columns(), ..self.extraction }.two_sided(left, right)
    }

    /// The factor by which the residuals have yet to fall, or 0 if all pass.
    fn excess(&self, triplets: &Triplets<W>) -> f64 {
        let bound = |j: usize| self.bound(triplets.values[j], self.settings.tolerance.relative);
        self.failing(triplets)
            .into_iter()
            .map(|j| triplets.residuals[j] / bound(j))
            .fold(0.0, f64::max)
    }

    /// Corrects the triplets until the wanted ones pass.
    fn refine(&mut self, mut triplets: Triplets<W>) -> Result<Triplets<W>, Error> {
        if !self.is_done(&triplets) && !self.extraction.wants_smallest {
            // The errors in sums of like terms can be far larger than with a random vector.
            let (_, noise) = norm_and_noise(&self.gram, &triplets.right, &MULTIPLES)?;
            self.gram.epsilon = with_noise(self.gram.epsilon, noise);
        }
        let mut has_stalled = false;
        for attempt in 0..MAX_CORRECTIONS {
            if self.is_done(&triplets) || self.monitor.stop().is_some() {
                break;
            } else if attempt == 0 {
                self.begin(Method::Davidson, CORRECTION, "a triplet failed its check");
            }
            // No correction removes a part of a left vector in the null space of `B^H`, or adds one.
            let is_zero = triplets.values.iter().any(|&value| value <= self.floor());
            if has_stalled || attempt == 0 && is_zero {
                let extraction = Extraction { count: triplets.values.len(), ..self.extraction };
                triplets = extraction.one_sided(triplets.right, self.floor() / 2.0)?;
            }
            let before = self.excess(&triplets);
            if before > 0.0 {
                triplets = self.correct(&triplets)?;
            }
            has_stalled = !has_stalled && self.excess(&triplets) > 0.1 * before;
        }
        Ok(triplets)
    }
}

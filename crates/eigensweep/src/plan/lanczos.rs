//! Whether Lanczos's method is to find the values at the ends of a spectrum, and in what form.

use super::step::{Algorithm, Operand, Step};
use super::{Planner, cost, memory};
use crate::problem::{Aim, Precision, Settings, SlicedCopy, Span, Target, outliers};
use crate::transform::{Acceleration, Density};
use crate::types::{Error, Method};

/// A diagonal whose entries span less than this share of their size gives relaxation nothing to go on.
const FLAT_DIAGONAL: f64 = 0.25;
/// LOBPCG's dense algebra grows with the values times their digits. From this product on it outweighs
/// the sweeps, unless those gain much.
const MANY_DIGITS: f64 = 75.0;
/// Up to this order, LOBPCG's set-up and its small problems outweigh the sweeps for several values.
pub(super) const SHORT: usize = 1500;
/// From this order on, a dense matrix leaves the cache, and a product with four vectors takes no longer
/// than with one.
const LARGE_ARRAY: usize = 1000;
/// A graph has hubs if one row is this many times as long as the mean.
const HUB: f64 = 16.0;
/// So few values outside the bulk take hardly more steps than it takes to place a polynomial.
const FEW_OUTLIERS: usize = 8;

/// The steps of the Lanczos process that place the damped interval.
const DENSITY_STEPS: usize = 20;
/// The damped interval leaves out twice the wanted values and this many more. The density is only an
/// estimate, and an interval that holds a wanted value is useless.
const SPARED: usize = 8;
/// The damped interval goes this share of the spectrum beyond the far Ritz value.
const FAR_MARGIN: f64 = 0.02;
/// The logarithm of twice the polynomial's largest value. A steeper one would waste products, and its
/// rounding errors would blur the last wanted values.
const GAIN: f64 = 5.5;
/// An end with more [`Damping::crowding`], as on a fine 2D grid, takes far more steps than predicted.
const MOST_CROWDING: f64 = 8.0;
/// Beyond this degree the orthogonalisation costs nothing that is worth saving.
const HIGHEST_DEGREE: usize = 41;

impl<T: Precision> Planner<'_, T> {
    /// The step of Lanczos's method for an end or both, unless LOBPCG should be faster or must run.
    pub(super) fn lanczos_step(&self, target: &Target) -> Result<Option<Step<'static>>, Error> {
        let (problem, settings) = (self.problem, self.settings);
        let (step, certain) = (
            |operand, reason| Step::new(Algorithm::KrylovSchur(operand), reason),
            self.call_for_lanczos(target),
        );
        let is_sparse = problem.a.rows.is_some_and(|rows| rows.as_csr().is_some());
        if !self.may_run_lanczos(target) {
            return Ok(None);
        } else if !is_sparse || settings.trusts_start {
            return Ok(certain.map(|reason| step(Operand::Matrix, reason)));
        } else if target.count <= FEW_OUTLIERS && self.has_outliers(target) {
            return Ok(Some(step(
                Operand::Matrix,
                "hubs set the wanted values apart from the rest",
            )));
        } else if certain.is_none() && !self.lobpcg_looks_slow(target) {
            return Ok(None);
        }
        let (mass, sliced) = (self.mass()?, self.sliced_copy(target));
        let density = T::in_double(&problem.multiplied_by(sliced.as_ref()), |own| {
            Density::new(own, mass, DENSITY_STEPS, settings.seed)
        })?;
        let Damping { interval, growth, crowding } =
            Damping::new(&density, target, problem.enclosure());
        let degree = HIGHEST_DEGREE.min((GAIN / growth).round() as usize);
        let operand = match degree >= 3 && interval.0 < interval.1 {
            true => Operand::Polynomial(Acceleration::new(interval, degree)),
            false => Operand::Matrix,
        };
        let pays = crowding <= MOST_CROWDING
            && cost::lanczos_pays(
                growth / crowding.sqrt(),
                Self::lobpcg_digits(target),
                settings.max_sweeps,
            );
        let apart = pays.then_some("the wanted values stand out from the rest of the spectrum");
        let reason = certain.or(apart);
        self.sliced.set(reason.and(sliced));
        Ok(reason.map(|reason| step(operand, reason)))
    }

    /// A copy of the matrix for the products of Lanczos's method, if it fits beside the basis.
    pub(super) fn sliced_copy(&self, target: &Target) -> Option<SlicedCopy<T>> {
        let count = target.count.min(self.problem.context.order());
        let basis = memory::krylov(self.problem, count, self.lanczos_width(target), false);
        self.sliced.take().or_else(|| SlicedCopy::new(self.problem, basis))
    }

    /// Whether the problem and the settings leave the plan free to choose it, and its basis fits.
    pub(super) fn may_run_lanczos(&self, target: &Target) -> bool {
        let (problem, Settings { method, guard, preconditioner, .. }) =
            (self.problem, self.settings);
        let bytes = memory::krylov(problem, target.count, self.lanczos_width(target), false);
        (*method == Method::Auto && guard.is_none() && preconditioner.is_none())
            && (problem.b.is_none() && problem.constraints.is_none())
            && problem.context.partition.is_none()
            && problem.context.has_room(bytes)
    }

    /// Why Lanczos's is the better method whatever the spectrum, if it is.
    fn call_for_lanczos(&self, target: &Target) -> Option<&'static str> {
        let a = &self.problem.a;
        // Entries of random signs give a spectrum of about this radius.
        let radius = a.survey.norm / a.survey.row_length.sqrt();
        let is_flat =
            |(low, high): Span| high - low <= radius.max(FLAT_DIAGONAL * low.abs().max(high.abs()));
        let is_dense = a.rows.is_some_and(|rows| rows.as_dense().is_some());
        match target.end() {
            None => Some("one Krylov space holds both ends of the spectrum"),
            _ if a.rows.is_none() && a.operator.diagonal().is_none() => {
                Some("the operator offers only products")
            }
            Some(sign)
                if is_dense && (sign < 0.0 || a.survey.diagonal_bounds.is_some_and(is_flat)) =>
            {
                Some("the matrix is dense")
            }
            _ => None,
        }
    }

    /// Whether hubs give the matrix twice the wanted values, far outside the bulk of its spectrum.
    fn has_outliers(&self, target: &Target) -> bool {
        if !self.has_hubs() || self.settings.start_vectors().is_some() {
            return false;
        }
        let [below, above] = outliers(&self.problem.a);
        let count = match target.aim {
            Aim::Lowest => below,
            Aim::Highest => above,
            Aim::BothEnds => 2 * below.min(above),
            _ => below + above,
        };
        count >= 2 * target.count
    }

    fn has_hubs(&self) -> bool {
        let survey = &self.problem.a.survey;
        survey.longest_row as f64 > HUB * survey.row_length
    }

    /// The wanted digits, each counted twice in complex arithmetic. That slows LOBPCG's dense algebra twice
    /// as much as it slows a product.
    fn lobpcg_digits(target: &Target) -> f64 {
        target.digits() * T::PARTS as f64
    }

    /// Whether a look at the spectrum is worth its products. Only LOBPCG gains from a block of start
    /// vectors.
    fn lobpcg_looks_slow(&self, target: &Target) -> bool {
        self.settings.start_vectors().is_none()
            && (Self::lobpcg_digits(target) >= MANY_DIGITS
                || target.count > 1 && self.problem.context.order() <= SHORT
                || self.has_hubs())
    }

    /// The vectors in a block of Lanczos's method. A stored matrix is read once for all of them, and
    /// a block of two shows that a value has no copy.
    pub(super) fn lanczos_width(&self, target: &Target) -> usize {
        let is_large_array =
            self.problem.a.survey.is_mirrored && self.problem.context.order() >= LARGE_ARRAY;
        let own = match self.problem.a.rows {
            Some(_) if is_large_array => 4,
            Some(_) if target.count > 1 => 2,
            _ => 1,
        };
        self.settings.lanczos_width.unwrap_or(own)
    }
}

/// What a polynomial is to damp.
struct Damping {
    /// It leaves out the wanted values and some more.
    interval: Span,
    /// The [`Acceleration::growth`] at the outermost value.
    growth: f64,
    /// How many times too many values it leaves out, where the density cannot resolve so few.
    crowding: f64,
}

impl Damping {
    fn new(density: &Density, target: &Target, enclosure: Span) -> Self {
        let (low, high) = density.reach();
        let margin = FAR_MARGIN * (high - low);
        let far = ((low - margin).max(enclosure.0), (high + margin).min(enclosure.1));
        let count = 2 * target.halves().map_or(target.count, |[top, _]| top.count) + SPARED;
        let [(lower, below), (upper, above)] = density.quantiles(count);
        let (interval, spared) = match target.aim {
            Aim::Lowest => ((lower, far.1), below),
            Aim::Highest => ((far.0, upper), above),
            Aim::BothEnds => ((lower, upper), below.max(above)),
            _ => ((far.0.max(lower.min(-upper)), far.1.min(upper.max(-lower))), below.max(above)),
        };
        let growth = |end| Acceleration::new(interval, 1).growth(end);
        Self { interval, growth: growth(low).max(growth(high)), crowding: spared / count as f64 }
    }
}

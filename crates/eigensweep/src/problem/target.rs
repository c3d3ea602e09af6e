//! A selection in working units: how values rank, and where a further one would change the choice.

use eigensweep_kernels::Element;

use crate::problem::Problem;
use crate::types::{Complex64, Error, Scalar, Select, Tolerance};

/// A count is taken this many epsilons outside a bound, so that it includes a value on the bound.
const BOUND_MARGIN: f64 = 256.0;
/// No working eigenvalue is near this, and a matrix shifted by it stays in range.
const FARTHEST: f64 = 1e140;
/// Epsilons by which copies of a well conditioned value can differ.
const SCATTER: f64 = 64.0;
/// With a singular mass matrix, a value this many times the natural scale is an infinite one that
/// rounding has moved. One in a Jordan block of order 2 comes as near as `eps^-1/2`.
const HORIZON: f64 = 1e6;

/// A part of the real line, from its lower to its upper end.
pub(crate) type Span = (f64, f64);
pub(crate) const EVERYWHERE: Span = (f64::NEG_INFINITY, f64::INFINITY);
/// The count of a target that wants every value in its span.
pub(crate) const ALL: usize = usize::MAX;

/// Which values rank first.
#[derive(Clone, Copy)]
pub(crate) enum Aim<'a> {
    /// Those of the least real part.
    Lowest,
    /// Those of the greatest real part.
    Highest,
    /// Those of the largest modulus.
    Outermost,
    /// The highest and the lowest in turn.
    BothEnds,
    Nearest(Complex64),
    /// Those on which the caller's function is least, and the unit that it takes values in.
    Rule(&'a (dyn Fn(Complex64) -> f64 + Send + Sync), f64),
    /// The vectors decide, by their overlap with the start vectors.
    Overlap,
}

/// The points whose distance from `centre` is between `inner` and `outer`.
#[derive(Clone, Copy)]
pub(crate) struct Annulus {
    pub centre: Complex64,
    pub inner: f64,
    pub outer: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub aim: Aim<'a>,
    /// How many values are wanted, or [`ALL`].
    pub count: usize,
    /// Where their real parts may lie, its ends included.
    pub span: Span,
    /// If there is one, values outside it are infinite, or are left to another search.
    pub annulus: Option<Annulus>,
    /// The point that the selection names, at which the caller's inverse is shifted.
    pub shift: Option<Complex64>,
    /// Whether the problem is the adjoint of the one that the aim speaks of.
    pub conjugate: bool,
    pub tolerance: Tolerance,
    /// The size of an eigenvalue that the softest rows suggest.
    pub scale: f64,
    /// The precision of the entries.
    pub epsilon: f64,
}

/// What a further value must do to displace one of those chosen.
#[derive(Clone, Copy)]
pub(crate) struct Cutoff {
    /// Score below this,
    pub score: f64,
    /// or, where both ends are wanted, lie below this.
    bottom: f64,
}

impl Cutoff {
    /// The cutoff that every value beats.
    pub const OPEN: Self = Self { score: f64::INFINITY, bottom: f64::INFINITY };

    /// The cutoff that values within `slack` of beating this one beat, unless a rule ranks them.
    pub fn loosened(self, slack: f64) -> Self {
        Self { score: self.score + slack, bottom: self.bottom + slack }
    }

    /// The cutoff that only the values beat which beat both.
    pub fn and(self, other: Self) -> Self {
        Self { score: self.score.min(other.score), bottom: self.bottom.min(other.bottom) }
    }
}

impl<'a> Target<'a> {
    pub fn new<T: Scalar>(problem: &Problem<T>, select: &'a Select, tolerance: Tolerance) -> Self {
        let working = |point: f64| match point.is_finite() {
            true => (point / problem.unit()).clamp(-FARTHEST, FARTHEST),
            false => point,
        };
        let point =
            select.point().map(|point| Complex64::new(working(point.re), working(point.im)));
        let (aim, span) = match *select {
            Select::Smallest(_) => (Aim::Lowest, EVERYWHERE),
            Select::Largest(_) => (Aim::Highest, EVERYWHERE),
            Select::LargestMagnitude(_) => (Aim::Outermost, EVERYWHERE),
            Select::BothEnds(_) => (Aim::BothEnds, EVERYWHERE),
            Select::Above(_, point) => (Aim::Lowest, (working(point), f64::INFINITY)),
            Select::Below(_, point) => (Aim::Highest, (f64::NEG_INFINITY, working(point))),
            Select::Interval(low, high) => (Aim::Lowest, (working(low), working(high))),
            Select::Rule(_, ref score) => (Aim::Rule(&**score, problem.unit()), EVERYWHERE),
            _ => (point.map_or(Aim::Overlap, Aim::Nearest), EVERYWHERE),
        };
        let shift = match *select {
            Select::Above(_, point) | Select::Below(_, point) => Some(working(point).into()),
            _ => point,
        };

        Self {
            aim,
            count: select.count().unwrap_or(ALL),
            span,
            annulus: None,
            shift,
            conjugate: false,
            tolerance: Tolerance { absolute: tolerance.absolute / problem.unit(), ..tolerance },
            scale: 1.0,
            epsilon: problem.epsilon,
        }
        .rescaled(problem)
    }

    /// The same target with the scale of this problem, which may be a balanced copy.
    pub fn rescaled<T>(self, problem: &Problem<T>) -> Self {
        let sizes = [problem.a.survey.least_norm, problem.a.survey.norm];
        Self { scale: sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0), ..self }
    }

    /// `count` values by another aim, from anywhere in the spectrum.
    pub fn aimed(&self, aim: Aim<'a>, count: usize) -> Self {
        Self { aim, count, span: EVERYWHERE, shift: None, conjugate: false, ..*self }
    }

    /// The same target without the infinite eigenvalues of a mass that may be singular.
    pub fn finite<T: Scalar>(&self, problem: &Problem<T>) -> Self {
        let outer =
            || HORIZON * (problem.spectral_scale() + self.point().map_or(0.0, Complex64::norm));
        let annulus =
            problem.b.map(|_| Annulus { centre: Complex64::ZERO, inner: 0.0, outer: outer() });
        Self { annulus, ..*self }
    }

    /// The simplest form of this target for a real spectrum within `(low, high)`.
    pub fn simplified(&self, (low, high): Span) -> Self {
        let aim = match self.aim {
            Aim::Outermost if low >= 0.0 => Aim::Highest,
            Aim::Outermost if high <= 0.0 => Aim::Lowest,
            Aim::BothEnds if self.count == 1 => Aim::Highest,
            // Beyond the spectrum, all points rank alike, but a far one rounds the distances.
            Aim::Nearest(point) => Aim::Nearest(point.re.max(low).min(high).into()),
            aim => aim,
        };
        Self { aim, ..*self }
    }

    /// The two ends of a target that wants both.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let (top, bottom) = (self.count.div_ceil(2), self.count / 2);
        matches!(self.aim, Aim::BothEnds)
            .then(|| [self.aimed(Aim::Highest, top), self.aimed(Aim::Lowest, bottom)])
    }

    /// 1 if this is a count of the lowest values of the whole spectrum, and -1 of the highest.
    pub fn end(&self) -> Option<f64> {
        match self.aim {
            _ if self.span != EVERYWHERE || self.count == ALL => None,
            Aim::Lowest => Some(1.0),
            Aim::Highest => Some(-1.0),
            _ => None,
        }
    }

    /// The end from which to reach the wanted values, if they lie at one of a spectrum with this
    /// extent.
    pub fn adjoining_end(&self, (low, high): Span) -> Option<Aim<'a>> {
        let (from, to) = match self.aim {
            Aim::Nearest(point) => (point.re, point.re),
            _ if self.count == ALL => self.span,
            Aim::Lowest => (self.span.0, self.span.0),
            Aim::Highest => (self.span.1, self.span.1),
            _ => return None,
        };
        let lowest = (from <= low + self.margin(0.0)).then_some(Aim::Lowest);
        lowest.or((to >= high - self.margin(0.0)).then_some(Aim::Highest))
    }

    /// The point that the wanted values are nearest to, if there is one.
    pub fn point(&self) -> Option<Complex64> {
        if let Aim::Nearest(point) = self.aim { Some(self.mirrored(point)) } else { None }
    }

    fn mirrored(&self, value: Complex64) -> Complex64 {
        if self.conjugate { value.conj() } else { value }
    }

    /// How well a value matches the aim, wherever it lies: lower is better.
    #[inline]
    pub fn rank(&self, value: impl Into<Complex64>) -> f64 {
        let value = self.mirrored(value.into());
        match self.aim {
            Aim::Lowest | Aim::Overlap => value.re,
            Aim::Highest | Aim::BothEnds => -value.re,
            Aim::Outermost => -Element::abs(value),
            Aim::Nearest(point) => Element::abs(value - point),
            Aim::Rule(score, unit) => score(value * unit),
        }
    }

    /// Whether a value is in the span, give or take `slack`, and in the annulus.
    #[inline]
    pub fn admits(&self, value: Complex64, slack: f64) -> bool {
        let holds =
            |ring: Annulus| (ring.inner..=ring.outer).contains(&Element::abs(value - ring.centre));
        (self.span.0 - slack..=self.span.1 + slack).contains(&value.re)
            && value.is_finite()
            && self.annulus.is_none_or(holds)
    }

    /// The rank, which is infinite only for a value that is not admitted.
    pub fn score(&self, value: impl Into<Complex64>) -> f64 {
        let value = value.into();
        // `min` also drops a NaN.
        if self.admits(value, 0.0) { self.rank(value).min(f64::MAX) } else { f64::INFINITY }
    }

    /// The indices of the values that are admitted, give or take `slack(index)`, best first. Of a
    /// conjugate pair, the upper one leads.
    pub fn order(&self, values: &[Complex64], slack: &dyn Fn(usize) -> f64) -> Vec<usize> {
        let key = |&value: &Complex64| {
            let height = self.mirrored(value).im;
            [self.rank(value).min(f64::MAX) + 0.0, height.abs(), -height + 0.0]
        };
        let keys: Vec<_> = values.iter().map(key).collect();
        let mut order: Vec<_> =
            (0..values.len()).filter(|&j| self.admits(values[j], slack(j))).collect();
        order.sort_by(|&i, &j| keys[i].partial_cmp(&keys[j]).expect("admitted values are finite"));
        if let Aim::BothEnds = self.aim {
            let in_turn =
                |at: usize| if at.is_multiple_of(2) { at / 2 } else { order.len() - 1 - at / 2 };
            order = (0..order.len()).map(|at| order[in_turn(at)]).collect();
        }
        order
    }

    /// The digits that are wanted, of all the values together, if they are of the size of the norm.
    pub fn digits(&self) -> f64 {
        -(self.count as f64) * self.tolerance.bound(1.0).max(self.epsilon).log10()
    }

    /// A distance from `point` that rounding does not bridge.
    pub fn margin(&self, point: f64) -> f64 {
        BOUND_MARGIN * self.epsilon * (point.abs() + self.scale)
    }

    /// How far another value may be from this one and count as equal.
    pub fn tie(&self, value: Complex64) -> f64 {
        self.tolerance.bound(value.norm()).max(SCATTER * self.epsilon * (value.norm() + self.scale))
    }

    /// What beats the `chosen` values, which are best first, by more than `tie(index)`. Any value
    /// does while there are too few.
    pub fn cutoff(&self, chosen: &[Complex64], tie: &dyn Fn(usize) -> f64) -> Cutoff {
        let (last, bottom) = (self.count - 1, f64::NEG_INFINITY);
        let Some(&value) = chosen.get(last) else { return Cutoff { score: f64::INFINITY, bottom } };
        if let (Aim::BothEnds, 1..) = (self.aim, last) {
            let (top, low) = (last - last % 2, last + last % 2 - 1);
            return Cutoff { score: -chosen[top].re - tie(top), bottom: chosen[low].re - tie(low) };
        }
        let tie = tie(last);
        if self.point().is_some_and(|point| (value - point).norm() <= tie) {
            return Cutoff { score: f64::NEG_INFINITY, bottom };
        }
        let around =
            [0.0, 1.0, -1.0].map(|way| [value + way * tie, value + way * tie * Complex64::I]);
        let score = around.as_flattened().iter().map(|&z| self.rank(z)).fold(f64::MAX, f64::min);
        Cutoff { score, bottom }
    }

    /// The part of `cutoff` that holds some discs, each given by its centre and its radius. Every centre
    /// must beat it. A rule's ranks say nothing of distances, so it keeps the whole.
    pub fn narrowed(&self, cutoff: Cutoff, discs: &[(Complex64, f64)]) -> Cutoff {
        /// The share of the way to the old cutoff that is kept beyond each disc.
        const MARGIN: f64 = 0.1;
        if matches!(self.aim, Aim::Rule(..)) || !cutoff.score.is_finite() {
            return cutoff;
        }
        let mut own = Cutoff { score: f64::NEG_INFINITY, bottom: f64::NEG_INFINITY };
        for &(centre, radius) in discs {
            let (bound, old, at) = match centre.re < cutoff.bottom {
                true => (&mut own.bottom, cutoff.bottom, centre.re),
                false => (&mut own.score, cutoff.score, self.rank(centre)),
            };
            *bound = bound.max(at + radius + MARGIN * (old - at));
        }
        own.and(cutoff)
    }

    /// Whether `value` would displace one of those chosen.
    pub fn beats(&self, value: Complex64, cutoff: Cutoff) -> bool {
        self.score(value) < cutoff.score || value.re < cutoff.bottom
    }

    /// The parts of `(low, high)` in which a real value would displace one of those chosen.
    pub fn windows(&self, (low, high): Span, Cutoff { score, bottom }: Cutoff) -> Vec<Span> {
        let windows = match self.aim {
            Aim::Lowest => vec![(low, score)],
            Aim::Highest | Aim::BothEnds => vec![(low, bottom), (-score, high)],
            Aim::Outermost if score < 0.0 => vec![(low, score), (-score, high)],
            Aim::Nearest(Complex64 { re: point, .. }) => {
                let reach = score - 4.0 * f64::EPSILON * point.abs();
                vec![(point - reach, point + reach)]
            }
            _ => vec![(low, high)],
        };
        let within = windows.into_iter().map(|(from, to)| (from.max(low), to.min(high)));
        within.filter(|(from, to)| from < to).collect()
    }

    /// Refuses to look for more values than the `finite` ones that the problem has.
    pub fn require_finite(&self, finite: usize) -> Result<(), Error> {
        if self.span == EVERYWHERE && self.count != ALL && self.count > finite {
            return Err(Error::Invalid(format!(
                "k = {} exceeds the number of finite eigenvalues: the mass matrix is singular, \
                 and leaves only {finite}",
                self.count
            )));
        }
        Ok(())
    }
}

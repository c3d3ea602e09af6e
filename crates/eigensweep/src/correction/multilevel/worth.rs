//! Whether coarse levels pay: a model of the work that each way needs to reduce the residuals by a
//! factor of `e`, which is called a decay here.

use crate::Scalar;
use crate::correction::Step;
use crate::correction::tuning::LARGEST_DEGREE;
use crate::subspace::Trend;

/// The sweeps of a decay, times the root of the gap over the stiffness.
const SWEEPS_PER_DECAY: f64 = 0.7;
/// The Rayleigh-Ritz steps of a decay by sweeps, at the least.
const STEPS_PER_DECAY: f64 = 0.7;
/// A decay by levels takes one Rayleigh-Ritz step, and a cycle that is worth this many sweeps.
const CYCLE: f64 = 2.0;
/// What building the levels costs, in sweeps of one column.
const SET_UP: f64 = 80.0;
/// The iterations after which a measured rate says more than the model.
const TRIAL: usize = 12;
/// By how much the other way must look better than a measured rate.
const MARGIN: f64 = 2.0;

/// How fast sweeps converge on a matrix, whatever its gap turns out to be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub stiffness: f64,
    /// The multiply-adds of one sweep of the active columns,
    pub sweep_work: f64,
    /// and of one column.
    pub column_work: f64,
    /// The threads that share a sweep. Only about half of the set-up is shared.
    pub threads: usize,
}

impl Pace {
    fn sweeps(self, gap: f64) -> f64 {
        SWEEPS_PER_DECAY * (self.stiffness / gap.max(0.0)).sqrt()
    }

    /// The work of a decay by sweeps.
    fn work<T>(self, step: &Step<T>, gap: f64) -> f64 {
        let steps = STEPS_PER_DECAY.max(self.sweeps(gap) / LARGEST_DEGREE as f64);
        self.sweeps(gap) * self.sweep_work + steps * step.overhead
    }
}

/// From the last wanted value to the first that is not carried. The bound on that one is loose for
/// long, and the mean spacing of the carried values then says more.
pub(in crate::correction) fn gap<T: Scalar>(step: &Step<T>) -> f64 {
    let (values, width) = (step.values, step.values.len());
    let bounded = step.next - values[step.wanted - 1];
    let spacing = (values[width - 1] - values[0]) / (width - 1) as f64;
    if width > 2 { bounded.min(spacing * (width - step.wanted + 1) as f64) } else { bounded }
}

/// How the run would go on with levels, if they would save more than they cost. `last_gap` is that of
/// an iteration ago.
pub(in crate::correction) fn forecast<T: Scalar>(
    step: &Step<T>,
    last_gap: f64,
    pace: Pace,
) -> Option<Trend> {
    let (trend, gap) = (step.trend, gap(step));
    let set_up = SET_UP * pace.column_work * (1 + pace.threads) as f64 / 2.0;
    let by_levels = set_up + trend.distance * (CYCLE * pace.sweep_work + step.overhead);
    // While its estimate falls fast, the gap will at least halve again.
    let gap = if last_gap > 1.5 * gap { gap / 2.0 } else { gap };
    let is_slow = trend.iterations + 1 >= TRIAL
        && trend.remaining > MARGIN * by_levels
        && pace.sweeps(gap) > 2.0 * MARGIN * CYCLE;
    // The values of a random start are all alike, and say nothing of the gap.
    let pays =
        trend.iterations > 2 && (is_slow || trend.distance * pace.work(step, gap) > by_levels);
    pays.then_some(Trend { remaining: by_levels, is_settled: true, ..trend })
}

/// Whether sweeps alone would have done much more than the levels' `decays` so far.
pub(super) fn lags<T: Scalar>(step: &Step<T>, decays: f64, pace: Pace) -> bool {
    let by_sweeps = decays.max(1.0) * pace.work(step, gap(step));
    step.trend.iterations >= TRIAL && MARGIN * by_sweeps < step.trend.spent
}

//! How fast an iteration converges, and the one rule for when it has stalled.

/// The iterations before a rate says anything.
const SETTLED_AFTER: usize = 12;

/// How a run is going. Work is in the unit that the run counts in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trend {
    /// Iterations of this run.
    pub iterations: usize,
    /// The work that they took.
    pub spent: f64,
    /// The work still needed at the recent rate: 0 before there is one, infinite if it is none.
    pub remaining: f64,
    /// The recent fall of `distance` for each unit of work.
    pub rate: f64,
    /// Whether the rate can be relied on.
    pub is_settled: bool,
    /// The natural logarithm of the factor by which the worst wanted residual must still fall.
    pub distance: f64,
}

impl Trend {
    /// That of a run which would never finish.
    pub const HOPELESS: Self = Self {
        iterations: usize::MAX,
        spent: f64::INFINITY,
        remaining: f64::INFINITY,
        rate: 0.0,
        is_settled: true,
        distance: f64::INFINITY,
    };
}

/// The plan's rule for when a run is to give way to the next stage.
pub(crate) type Leave<'a> = &'a dyn Fn(&Trend) -> bool;

/// An iteration has stalled when its error has not halved for `patience` iterations, nor for as many
/// as it took to get there.
pub(crate) struct History {
    patience: usize,
    /// The work spent and the [`Trend::distance`], at each iteration.
    points: Vec<(f64, f64)>,
    least_error: f64,
    halved_at: usize,
}

impl History {
    pub fn new(patience: usize) -> Self {
        Self { patience, points: Vec::new(), least_error: f64::INFINITY, halved_at: 0 }
    }

    /// Records an iteration: the work so far, the factor by which the residuals exceed their goal,
    /// and the error that tells progress.
    pub fn record(&mut self, spent: f64, excess: f64, error: f64) {
        self.points.push((spent, excess.ln()));
        if error < 0.5 * self.least_error {
            (self.least_error, self.halved_at) = (error, self.len());
        }
    }

    /// The iterations so far.
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The iterations since the error last halved.
    pub fn idle(&self) -> usize {
        self.len() - self.halved_at
    }

    pub fn has_stalled(&self) -> bool {
        self.idle() > self.patience.max(self.halved_at)
    }

    /// It needs a recorded iteration.
    pub fn trend(&self) -> Trend {
        let iterations = self.len() - 1;
        let (spent, distance) = self.points[iterations];
        // The early iterations are fast on any matrix, so the rate is that of the later half.
        let (spent_before, distance_before) = self.points[iterations.div_ceil(2)];
        let rate = (distance_before - distance) / (spent - spent_before);
        let remaining = match iterations {
            0..3 => 0.0,
            _ if rate > 0.0 => distance.max(0.0) / rate,
            _ => f64::INFINITY,
        };
        Trend {
            iterations,
            spent,
            remaining,
            rate,
            is_settled: iterations >= SETTLED_AFTER,
            distance,
        }
    }
}

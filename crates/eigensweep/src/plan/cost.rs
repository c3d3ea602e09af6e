//! The cost models behind every choice and every switch. The unit is a multiply-add in LOBPCG's dense
//! kernels.

use eigensweep_linalg::sparse::Analysis;

use super::{Planner, memory};
use crate::convergence::Trend;
use crate::method::krylov_schur::{self, SLICE};
use crate::precondition::{LARGEST_DEGREE, SPARSE_COST, Step, SweepCost, System};
use crate::problem::graph::{Shape, shape};
use crate::problem::{Precision, Problem, Tall, Target};
use crate::runtime::Context;
use crate::runtime::system::unused_memory;
use crate::types::Scalar;

/// The sweeps that reduce the residuals by a factor of `e`, times the root of the gap over the
/// stiffness.
const SWEEPS_PER_E_FOLD: f64 = 0.7;
/// The Rayleigh-Ritz steps that sweeps need for the same, at the least.
const STEPS_PER_E_FOLD: f64 = 0.7;
/// Multigrid needs one Rayleigh-Ritz step, and a cycle that is worth this many sweeps.
const CYCLE: f64 = 2.0;
/// What building its levels costs, in sweeps of one column.
const MULTIGRID_SET_UP: f64 = 80.0;
/// By how much another way must look better than a measured rate.
const MARGIN: f64 = 2.0;

/// The products with a block that Lanczos's method takes, times the growth of its polynomial.
const LANCZOS_STEPS_TIMES_GROWTH: f64 = 150.0;
/// The products with a block that cost as much as LOBPCG does for one digit of one value.
const LANCZOS_STEPS_PER_DIGIT: f64 = 15.0;
/// A run of Lanczos's method gets this many products before it may give way.
const LEAST_LANCZOS_STEPS: f64 = 1000.0;

/// A pass of an iteration over a dense matrix takes as long as this many columns of its Gram matrix.
const GRAM_COLUMNS_PER_PASS: usize = 14;
/// The passes that the largest singular values take, beyond one for each.
const LEAST_PASSES: usize = 18;
/// A Gram matrix is formed only if the matrix is this many times as large.
const GRAM_SHARE: usize = 4;

/// Ordering an entry for a factorization.
const ORDERING: f64 = 800.0;
/// On a graph with no small separator, such as a many-body Hamiltonian's, it takes this many times
/// as long.
const WORST_ORDERING: f64 = 40.0;
/// An ordering may be wasted, so an iteration must be heading for this many times its cost.
const WORTH_ORDERING: f64 = 10.0;
/// A multiply-add in the large matrix products of a factorization.
const FRONT_OPERATION: f64 = 0.3;
/// Storing an entry of the factors.
const FACTOR_ENTRY: f64 = 200.0;
/// Using an entry of the factors in a solve, for each vector.
const SOLVE_ENTRY: f64 = 5.0;
/// Orthogonalising a row of the result of a solve.
const ORTHOGONALIZATION_ROW: f64 = 200.0;
/// The solves that slicing takes for each pair.
const SOLVES_PER_PAIR: usize = 8;
/// The factorizations that slicing takes at an end of a spectrum.
const FACTORIZATIONS: f64 = 2.0;
/// On a compact solid with a larger separator, multigrid beats the factors to [`SOLID_DIGITS`].
const SOLID_SEPARATOR: f64 = 2000.0;
/// Twelve values of eight digits. Further digits favour the factors.
const SOLID_DIGITS: f64 = 96.0;
/// A slow phase may pass, so an iteration first spends this share of what slicing would cost.
const LEAST_SPENT: f64 = 0.25;
/// The most steps of a search that a costly factorization makes worth waiting for.
const MAX_PATIENCE: f64 = 500.0;
/// A slice that is searched apart takes two factorizations. That pays if each costs at most this many steps.
const CHEAP_FACTORIZATION: f64 = 25.0;
/// The vectors of the slices are held this many times while they are merged.
const RESULT_COPIES: usize = 2;
/// About how many factorizations a shift sequence takes, and how many solves with each.
const SHIFT_SEQUENCE: (f64, f64) = (4.0, 80.0);

/// Reading a byte of a scratch file and writing it back: in the system's cache, and on a disk of
/// 500 MB/s.
const FILE_BYTE: (f64, f64) = (0.5, 4.0);
/// The share of the unused memory that written pages can fill before the writer waits for the disk.
const DIRTY_SHARE: f64 = 0.15;
/// How often an iteration of LOBPCG reads and writes each of its blocks.
const PASSES: f64 = 2.5;

/// The cost of a sweep of `relax` over that of an iteration of LOBPCG, each with its number of
/// vectors and its bytes in files.
pub(super) fn relax_over_lobpcg<T: Scalar>(
    problem: &Problem<T>,
    relax: (usize, f64),
    lobpcg: (usize, f64),
) -> f64 {
    let of_files = |bytes: f64| {
        let cached = bytes.min(DIRTY_SHARE * unused_memory() as f64);
        (FILE_BYTE.0 * cached + FILE_BYTE.1 * (bytes - cached)) / problem.context.rows as f64
    };
    let (row, states, width) = (problem.a.row_work() as f64, relax.0 as f64, lobpcg.0 as f64);
    // One state has a closed form.
    let step = if relax.0 == 1 { 20.0 } else { 2000.0 + 50.0 * states * states };
    (states * row + step + of_files(relax.1))
        / (width * (3.0 * row + 12.0 * width) + PASSES * of_files(lobpcg.1))
}

/// Follows a run of LOBPCG, to tell whether sweeps alone or multigrid would be faster.
pub(super) struct MultigridModel {
    /// The threads that share a sweep. Only about half of the set-up is shared.
    threads: usize,
    sweeps: Option<SweepCost>,
    last_gap: f64,
    /// The distance from the goal at which multigrid began.
    first_distance: f64,
}

impl MultigridModel {
    pub fn new(context: &Context) -> Self {
        let threads = context.threads.useful(context.rows);
        Self { threads, sweeps: None, last_gap: f64::INFINITY, first_distance: f64::NEG_INFINITY }
    }

    /// How a run by sweeps would go on with multigrid, if that would save more than it costs.
    pub fn forecast<T>(&mut self, step: &Step<T>, cost: SweepCost) -> Option<Trend> {
        let (trend, gap) = (step.trend, gap(step));
        self.sweeps = Some(cost);
        let set_up = MULTIGRID_SET_UP * cost.column_work * (1 + self.threads) as f64 / 2.0;
        let by_levels = set_up + trend.distance * (CYCLE * cost.sweep_work + step.overhead);
        // While its estimate falls fast, the gap will at least halve again.
        let gap =
            if std::mem::replace(&mut self.last_gap, gap) > 1.5 * gap { gap / 2.0 } else { gap };
        let (sweeps, by_sweeps) = e_fold_by_sweeps(step, cost, gap);
        let is_slow = trend.is_settled
            && trend.remaining > MARGIN * by_levels
            && sweeps > 2.0 * MARGIN * CYCLE;
        // The values of a random start are all alike, and say nothing of the gap.
        let pays = trend.iterations > 2 && (is_slow || trend.distance * by_sweeps > by_levels);
        pays.then_some(Trend { remaining: by_levels, is_settled: true, ..trend })
    }

    /// Whether sweeps alone would have done much more than multigrid has so far.
    pub fn lags<T>(&mut self, step: &Step<T>) -> bool {
        self.first_distance = self.first_distance.max(step.trend.distance);
        let gained = (self.first_distance - step.trend.distance).max(1.0);
        let by_sweeps =
            self.sweeps.map_or(f64::INFINITY, |cost| e_fold_by_sweeps(step, cost, gap(step)).1);
        step.trend.is_settled && MARGIN * gained * by_sweeps < step.trend.spent
    }
}

/// The sweeps and the work that reduce the residuals by a factor of `e`.
fn e_fold_by_sweeps<T>(step: &Step<T>, cost: SweepCost, gap: f64) -> (f64, f64) {
    let sweeps = SWEEPS_PER_E_FOLD * (cost.stiffness / gap.max(0.0)).sqrt();
    let steps = STEPS_PER_E_FOLD.max(sweeps / LARGEST_DEGREE as f64);
    (sweeps, sweeps * cost.sweep_work + steps * step.overhead)
}

/// From the last wanted value to the first that is not carried. The bound on that one is loose for
/// long, and the mean spacing of the carried values then says more.
fn gap<T>(step: &Step<T>) -> f64 {
    let (values, width) = (step.values, step.values.len());
    let bounded = step.next - values[step.wanted - 1];
    let spacing = (values[width - 1] - values[0]) / (width - 1) as f64;
    if width > 2 { bounded.min(spacing * (width - step.wanted + 1) as f64) } else { bounded }
}

/// One factorization.
fn factorization<T: Scalar>(analysis: &Analysis) -> f64 {
    (FRONT_OPERATION * analysis.operations() * T::PARTS as f64 + FACTOR_ENTRY * analysis.entries())
        * T::PARTS as f64
}

/// Solves with this many vectors, and their orthogonalisation.
fn solves<T: Scalar>(analysis: &Analysis, vectors: usize) -> f64 {
    let of_one = SOLVE_ENTRY * analysis.entries() + ORTHOGONALIZATION_ROW * analysis.order() as f64;
    of_one * (vectors * T::PARTS * T::PARTS) as f64
}

impl<T: Precision> Planner<'_, T> {
    /// The shape of a stored matrix's graph. Any other matrix has the default.
    pub(super) fn shape(&self) -> Shape {
        let stored = self.problem.a.rows.and_then(|rows| rows.as_csr());
        *self.shape.get_or_init(|| stored.map(|matrix| shape(&matrix.0)).unwrap_or_default())
    }

    /// A guess at a factorization with no ordering, from the dense front that a separator becomes.
    fn guessed_factorization(&self) -> f64 {
        FRONT_OPERATION * (self.shape().separator as f64).powi(3) / 3.0
            * (T::PARTS * T::PARTS) as f64
    }

    /// Whether a factorization should cost little more than its ordering, as on a mesh in the plane, and
    /// beat multigrid to this target. So do factors that are kept for many solves.
    pub(super) fn factors_look_cheap(&self, target: &Target) -> bool {
        let problem = self.problem;
        let is_stored = problem.a.rows.is_some_and(|rows| rows.as_csr().is_some());
        // A beam or a shell has far more rows than a cube of the same separator.
        let is_large_solid = || {
            let separator = self.shape().separator as f64;
            separator > SOLID_SEPARATOR * (target.digits() / SOLID_DIGITS).max(1.0).sqrt()
                && (problem.context.rows as f64) < separator.powf(1.5)
                && System::of(problem, self.settings.near_null)
                    .is_some_and(|system| system.is_known)
        };
        self.settings.kept.is_some()
            || is_stored
                && self.guessed_factorization() <= ORDERING * problem.entries()
                && !is_large_solid()
    }

    /// Whether slicing would find `count` pairs sooner than a run of LOBPCG with this trend.
    pub(super) fn slicing_pays(&self, trend: &Trend, count: usize) -> bool {
        let ordering = ORDERING * self.problem.entries();
        let is_slow = trend.is_settled
            && trend.spent >= ordering
            && trend.spent + trend.remaining >= WORTH_ORDERING * ordering
            && trend.remaining >= 0.5 * trend.spent;
        let is_worth_ordering = || {
            trend.spent
                >= (LEAST_SPENT * self.guessed_factorization())
                    .min(WORST_ORDERING * WORTH_ORDERING * ordering)
        };
        let pays = |analysis: &Analysis| {
            let work = FACTORIZATIONS * factorization::<T>(analysis)
                + solves::<T>(analysis, SOLVES_PER_PAIR * (count + 4));
            trend.remaining > work && trend.spent >= LEAST_SPENT * work
        };
        is_slow && is_worth_ordering() && self.factorizer.analysis(self.problem).is_some_and(pays)
    }

    /// The steps of a search at one shift that cost as much as a factorization at another.
    pub(super) fn slicing_patience(&self) -> f64 {
        let steps = |analysis: &Analysis| factorization::<T>(analysis) / solves::<T>(analysis, 4);
        self.factorizer.analysis(self.problem).map_or(0.0, steps).min(MAX_PATIENCE)
    }

    /// How many slices to search at once for `count` values, or 0 if they are not to be searched apart.
    pub(super) fn concurrent_slices(&self, problem: &Problem<T::Double>, count: usize) -> usize {
        let context = problem.context;
        // Products in single precision share one scratch block.
        if !problem.matrices().all(|matrix| matrix.by_rows)
            || self.slicing_patience() > CHEAP_FACTORIZATION
        {
            return 0;
        }
        let room =
            context.budget.allowed() - memory::vectors::<T::Double>(context, RESULT_COPIES * count);
        let fitting = (room
            / (self.factorizer.bytes(self.problem) + memory::krylov(problem, 2 * SLICE, 4, true)))
            as usize;
        fitting.min(context.threads.for_jobs(fitting))
    }
}

/// The cost of a shift sequence for `count` values, in steps of Krylov-Schur without an inverse.
pub(super) fn shift_sequence_steps<T: Scalar>(
    problem: &Problem<T>,
    analysis: &Analysis,
    count: usize,
) -> f64 {
    let basis = problem.context.rows * krylov_schur::basis_size(count, 1, false, false);
    let step = SPARSE_COST * (problem.entries() + basis as f64);
    let of_shift = 2.0 * factorization::<f64>(analysis)
        + SHIFT_SEQUENCE.1 * (SOLVE_ENTRY * analysis.entries() + step);
    SHIFT_SEQUENCE.0 * of_shift / step
}

/// Whether Lanczos's method should be faster than LOBPCG for so many digits in all, and well within the
/// allowed sweeps. A polynomial that damps all but the outer values has this `growth`.
pub(super) fn lanczos_pays(growth: f64, digits: f64, max_sweeps: Option<usize>) -> bool {
    let allowed = max_sweeps.map_or(f64::INFINITY, |sweeps| sweeps as f64 / (2.0 * MARGIN));
    LANCZOS_STEPS_TIMES_GROWTH < growth * allowed.min(LANCZOS_STEPS_PER_DIGIT * digits)
}

/// Whether a run of Lanczos's method should give way to LOBPCG. Its early rate says little.
pub(super) fn lanczos_lags(trend: &Trend, digits: f64) -> bool {
    let worthwhile = LEAST_LANCZOS_STEPS.max(LANCZOS_STEPS_PER_DIGIT * digits);
    trend.spent > worthwhile && trend.remaining > worthwhile
}

/// Whether the largest `count` singular values of a dense matrix come sooner from its Gram matrix in full.
pub(super) fn full_gram_pays<W: Scalar>(Tall { short, long, .. }: &Tall<W>, count: usize) -> bool {
    let copies = 2 * short.threads.useful(long.rows * short.rows) + 1;
    short.rows * W::PARTS <= GRAM_COLUMNS_PER_PASS * (LEAST_PASSES + count)
        && GRAM_SHARE * short.rows <= long.rows
        && short.has_room(memory::vectors::<W>(short, copies * short.rows))
}

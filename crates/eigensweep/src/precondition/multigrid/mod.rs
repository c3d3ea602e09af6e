//! Smoothed aggregation multigrid: the SSOR sweep, also on coarser copies of the shifted matrix.
//!
//! A sweep damps an error that is smooth only slowly, but such an error is well described by fewer
//! rows, among which it is rough. On grids, meshes and graphs the number of iterations then hardly
//! grows with the order.

mod aggregate;
mod coarsen;
mod hierarchy;
mod near_null;
mod tentative;

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;

use super::lanes::{Lanes, lane_width, sweep_work};
use super::level::stored;
use super::shift::pivot;

use hierarchy::Hierarchy;
pub(crate) use near_null::System;
use near_null::{NearNull, is_laplacian_like};

use crate::precondition::{Precondition, Step};
use crate::problem::{CompactCopy, Problem};
use crate::runtime::{Block, Context};
use crate::types::{Error, Scalar};

/// The share of the spread of the values by which the shift stays below its estimate of the lowest.
/// It keeps a singular matrix, such as a graph's Laplacian, definite.
const CLEARANCE: f64 = 1e-4;
/// The levels are built anew when the best shift is this many times nearer to the values than theirs.
const REBUILD_RATIO: f64 = 4.0;
/// Iterations that the levels serve at the least, since building them costs as many.
const SHORTEST_LIFE: usize = 4;
/// The iterations after which the Ritz vectors of a system are smooth enough to improve its first levels.
const ADAPTATION_AGE: usize = 6;
/// The cycles that take a constant towards the lowest vector.
const INVERSE_ITERATIONS: usize = 2;

pub(crate) struct Multigrid<'a, T: Scalar> {
    problem: Problem<'a, T>,
    system: Option<System<'a, T>>,
    /// How often the levels have been built.
    builds: usize,
    levels: Option<Levels<T>>,
    previous_lowest: f64,
    work: f64,
}

struct Levels<T: Scalar> {
    hierarchy: Hierarchy<T::Single>,
    /// The finest level holds `A - base B`, and the rest of the shift in its pivots.
    base: f64,
    shift: f64,
    age: usize,
    /// The right-hand sides and the corrections.
    blocks: [Block<T::Single>; 2],
}

impl<T: Scalar> Levels<T> {
    /// A constant vector after inverse iteration. It has the shape that the lowest vectors share,
    /// such as the profile across a narrow strip, and none of their nodes.
    fn ground_state(mut self, context: &Context) -> Option<Vec<T::Wide>> {
        let [vector, image] = &mut self.blocks;
        vector.reshape(1);
        vector.as_mut_slice().fill(T::Single::ONE);
        for _ in 0..INVERSE_ITERATIONS {
            self.hierarchy.cycle(context, vector, image);
            let largest = image.column(0).map(Element::abs).fold(0.0, f64::max);
            let entries = vector.as_mut_slice().iter_mut().zip(image.column(0));
            entries.for_each(|(entry, new)| *entry = new.scale(largest.recip()));
        }
        vector.column(0).map(|entry| entry.is_finite().then(|| entry.cast())).collect()
    }
}

impl<'a, T: Scalar> Multigrid<'a, T> {
    /// The problem must be [worth copying](super::worth_copying).
    pub fn new(problem: &Problem<'a, T>, system: Option<System<'a, T>>) -> Self {
        Self {
            problem: *problem,
            system,
            builds: 0,
            levels: None,
            previous_lowest: f64::INFINITY,
            work: 0.0,
        }
    }

    /// A shift at or just below the lowest eigenvalue, as far as that can be told.
    fn shift(&mut self, step: &Step<T>) -> f64 {
        let lowest = step.values[0];
        let descent = (std::mem::replace(&mut self.previous_lowest, lowest) - lowest).abs();
        let close = lowest - (4.0 * step.relative[0]).min(4.0 * descent + spread(step));
        let bound = self.problem.enclosure().0;
        // A positive value suggests a stiffness matrix. At a random start, a bound says more.
        let is_stiffness = lowest > 0.0 && (step.next.is_finite() || bound.is_infinite());
        let shift = close.max(if is_stiffness { bound.max(0.0) } else { bound });
        // The levels of a system are costly, and those of its stiffness alone need no copy of it.
        let is_near_zero =
            lowest >= -CLEARANCE * spread(step) && step.next <= REBUILD_RATIO * (step.next - shift);
        if self.system.is_some() && is_near_zero { 0.0 } else { shift }
    }

    /// Builds the levels, in place of `old` ones.
    fn build(
        &self,
        step: &Step<T>,
        shift: f64,
        old: Option<Levels<T>>,
    ) -> Result<Levels<T>, Error> {
        let (problem, context) = (&self.problem, self.problem.context);
        let width = lane_width(step.values.len());
        let mass = problem.b.and_then(|b| b.diagonal());
        let definite = old.filter(|old| old.shift < step.values[0] && self.system.is_none());
        let ground = definite.and_then(|old| old.ground_state(context));
        let base = if problem.b.is_some_and(|b| !b.survey.is_diagonal) { shift } else { 0.0 };
        let (matrix, factor) = stored(problem, base)?;
        let alone = |entry: &dyn Fn(usize) -> T::Wide| NearNull {
            vectors: Mat::from_fn(context.rows, 1, |i, _| entry(i)),
            nodes: Vec::new(),
        };
        let near_null = match self.system {
            Some(system) => {
                system.near_null(context.rows, (self.builds > 0).then_some(step.vectors))
            }
            None if is_laplacian_like(&matrix, factor) => {
                alone(&|i| ground.as_ref().map_or(T::Wide::ONE, |own| own[i]))
            }
            None => alone(&|i| step.vectors[(i, 0)].cast()),
        };
        drop(ground);
        let clearance = CLEARANCE * spread(step);
        let rest = shift - base - clearance;
        let pivot = |i: usize, a| pivot(a, mass.as_ref().map_or(1.0, |mass| mass[i]), rest);
        let hierarchy = Hierarchy::new(context, (&matrix, factor), &pivot, near_null, width)?;
        drop(matrix);
        let blocks = [context.block(width)?, context.block(width)?];
        Ok(Levels { hierarchy, base, shift: shift - clearance, age: 0, blocks })
    }
}

/// The distance from the lowest value to the first that is not carried, or a guess of it.
fn spread<T: Scalar>(step: &Step<T>) -> f64 {
    if step.next.is_finite() { (step.next - step.values[0]).max(0.0) } else { step.relative[0] }
}

impl<T: Scalar> Precondition<T> for Multigrid<'_, T> {
    fn apply(&mut self, step: &Step<T>, out: &mut Block<T>) -> Result<usize, Error> {
        let (context, shift, lowest) = (self.problem.context, self.shift(step), step.values[0]);
        let serves = |levels: &Levels<T>| {
            let near = step.next - levels.shift <= REBUILD_RATIO * (step.next - shift);
            let below = levels.shift - lowest <= CLEARANCE.sqrt() * (step.next - lowest);
            let adapts = self.system.is_some_and(|system| self.builds <= system.adaptations());
            let life = if adapts { ADAPTATION_AGE * self.builds } else { SHORTEST_LIFE };
            levels.blocks[0].capacity() >= lane_width(step.values.len())
                && (levels.age < life || near && below && !adapts)
        };
        let levels = match self.levels.take() {
            Some(levels) if serves(&levels) => levels,
            old => self.build(step, shift, old).inspect(|_| self.builds += 1)?,
        };
        let Levels { hierarchy, age, blocks: [rhs, w], .. } = self.levels.insert(levels);
        *age += 1;
        self.work = sweep_work::<T>(hierarchy.size(), step.active.len());
        for lanes in Lanes::groups(step.active.len()) {
            lanes.load(context, step, rhs);
            hierarchy.cycle(context, rhs, w);
            if !lanes.store(context, w, out) {
                step.copy_active(context, out);
                break;
            }
        }
        Ok(1)
    }

    fn work(&self) -> f64 {
        self.work
    }

    fn compact_copy(&self) -> Option<&dyn CompactCopy<T>> {
        self.levels.as_ref().filter(|levels| levels.base == 0.0)?.hierarchy.level.compact_copy()
    }
}

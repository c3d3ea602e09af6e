//! The division of the assembly tree among threads, and the memory that it takes.
//!
//! Whole subtrees are dealt to the threads, as by Geist and Ng. The nodes above them form chains.
//! A factorization takes the chains in turn and shares each front among the threads; a solve takes
//! all chains of one level at once.

use super::update::scratch_entries;
use crate::sparse::allocate::{Lists, collect, filled};
use crate::sparse::analysis::Node;
use crate::sparse::{Fault, NONE};

/// Assembling and storing an entry of a front takes as long as this many multiply-adds.
const FRONT_ENTRY_COST: f64 = 60.0;
/// A tree that costs fewer multiply-adds than this has solves too short to share.
const LEAST_SHARED_COST: f64 = 2e7;
/// The bounds on a subtree's cost that are tried, as multiples of one thread's share of the tree.
const SUBTREE_BOUNDS: [f64; 8] = [1.5, 1.1, 0.8, 0.6, 0.4, 0.25, 0.15, 0.08];
/// The share of a large front's multiply-adds that one thread does while the others wait.
const SERIAL_SHARE: f64 = 0.2;

/// Nodes that one walk takes in turn. Their children are among them, or in tasks of a lower level.
pub(super) struct Task {
    /// In postorder.
    pub nodes: Vec<u32>,
    /// 0 for subtrees.
    pub level: usize,
    pub memory: Memory,
}

/// What a task needs for each side, if no pivot is delayed.
#[derive(Clone, Copy, Default)]
pub(super) struct Memory {
    /// The entries of its columns of `L`.
    pub factor: usize,
    /// The most entries that factor, front and stack have together.
    pub arena: usize,
    /// The rows of all its fronts.
    pub rows: usize,
    /// The order of its largest front.
    largest: usize,
    /// The entries of the contribution blocks that come from other tasks.
    imported: usize,
    /// The entries of the contribution blocks that go to other tasks.
    exported: usize,
}

pub(in crate::sparse) struct Schedule {
    /// By ascending level.
    pub(super) tasks: Vec<Task>,
    /// The task of each node.
    pub(super) task_of: Vec<u32>,
}

/// The predicted time of a front, in multiply-adds.
pub(super) fn cost(node: Node) -> f64 {
    node.operations() + FRONT_ENTRY_COST * (node.entries() + node.block()) as f64
}

impl Schedule {
    /// The whole tree as one task.
    pub fn serial(nodes: &[Node]) -> Result<Self, Fault> {
        Self::from_tasks(nodes, filled(0, nodes.len())?, &[0])
    }

    /// The fastest schedule found whose peak is at most `spare` entries above the serial one, and
    /// how far above it is.
    pub(super) fn new(nodes: &[Node], threads: usize, spare: f64) -> Result<(Self, f64), Fault> {
        let mut best = (Self::serial(nodes)?, 0.0);
        let total: f64 = nodes.iter().map(|&node| cost(node)).sum();
        if threads <= 1 || total < LEAST_SHARED_COST {
            return Ok(best);
        }
        let mut subtree_costs = collect(nodes.iter().map(|&node| cost(node)))?;
        for (k, node) in nodes.iter().enumerate().filter(|(_, node)| node.parent != NONE) {
            subtree_costs[node.parent as usize] += subtree_costs[k];
        }
        let (serial_peak, mut least_time) = (best.0.peak() as f64, total);
        for bound in SUBTREE_BOUNDS.map(|multiple| multiple * total / threads as f64) {
            let schedule = Self::cut(nodes, &subtree_costs, bound, threads)?;
            let time = schedule.time(nodes, threads);
            let extra = (schedule.peak() as f64 - serial_peak).max(0.0);
            if time < least_time && extra <= spare {
                (best, least_time) = ((schedule, extra), time);
            }
        }
        Ok(best)
    }

    /// Deals the largest subtrees within `bound` to the threads, each to the least loaded.
    fn cut(nodes: &[Node], costs: &[f64], bound: f64, threads: usize) -> Result<Self, Fault> {
        let parent = |k: usize| nodes[k].parent as usize;
        let is_above = |k: usize| costs.get(k).is_none_or(|&cost| cost > bound);
        let mut roots = collect((0..nodes.len()).filter(|&k| !is_above(k) && is_above(parent(k))))?;
        roots.sort_unstable_by(|&a, &b| costs[b].total_cmp(&costs[a]).then(a.cmp(&b)));
        let mut loads = vec![0.0_f64; threads.min(roots.len())];
        let mut task_of = filled(NONE, nodes.len())?;
        for root in roots {
            let idlest = (0..loads.len()).min_by(|&a, &b| loads[a].total_cmp(&loads[b]));
            task_of[root] = idlest.unwrap_or(0) as u32;
            loads[task_of[root] as usize] += costs[root];
        }
        for k in (0..nodes.len()).rev().filter(|&k| !is_above(k) && !is_above(parent(k))) {
            task_of[k] = task_of[parent(k)];
        }

        let mut levels = vec![0; loads.len()];
        let above = collect((0..nodes.len()).filter(|&k| is_above(k)))?;
        let with_parents = || above.iter().map(|&k| (parent(k).min(nodes.len()), k));
        let children = Lists::group(nodes.len() + 1, with_parents)?;
        for &k in &above {
            task_of[k] = if let &[only] = children.get(k) {
                task_of[only]
            } else {
                let below = children.get(k).iter().map(|&child| levels[task_of[child] as usize]);
                levels.push(below.max().unwrap_or(0) + 1);
                levels.len() as u32 - 1
            };
        }
        Self::from_tasks(nodes, task_of, &levels)
    }

    fn from_tasks(nodes: &[Node], mut task_of: Vec<u32>, levels: &[usize]) -> Result<Self, Fault> {
        let members = Lists::group(levels.len(), || task_of.iter().map(|&t| t as usize).zip(0..))?;
        let mut tasks = Vec::new();
        for (task, &level) in levels.iter().enumerate() {
            let nodes = collect(members.get(task).iter().copied())?;
            tasks.push(Task { nodes, level, memory: Memory::default() });
        }
        tasks.sort_by_key(|task| task.level);
        for (task, number) in tasks.iter().zip(0..) {
            task.nodes.iter().for_each(|&k| task_of[k as usize] = number);
        }
        let mut schedule = Self { tasks, task_of };
        schedule.predict_memory(nodes)?;
        Ok(schedule)
    }

    /// Follows the walks with the sizes of the fronts alone.
    fn predict_memory(&mut self, nodes: &[Node]) -> Result<(), Fault> {
        let mut stacks = vec![0; self.tasks.len()];
        let mut stacked_for = filled(0, nodes.len())?;
        for (k, node) in nodes.iter().enumerate() {
            let task = self.task_of[k] as usize;
            let memory = &mut self.tasks[task].memory;
            memory.factor += node.entries();
            memory.arena = memory.arena.max(memory.factor + node.block() + stacks[task]);
            memory.rows += node.order();
            memory.largest = memory.largest.max(node.order());
            stacks[task] -= stacked_for[k];
            match self.task_of.get(node.parent as usize).map(|&task| task as usize) {
                Some(other) if other != task => {
                    memory.exported += node.block();
                    self.tasks[other].memory.imported += node.block();
                }
                Some(_) => {
                    stacks[task] += node.block();
                    stacked_for[node.parent as usize] += node.block();
                }
                None => {}
            }
        }
        Ok(())
    }

    /// The tasks that a factorization runs at the same time: all subtrees, and then each chain.
    pub(super) fn batches(&self) -> impl Iterator<Item = &[Task]> {
        self.tasks.chunk_by(|a, b| a.level == 0 && b.level == 0)
    }

    /// The most scalars that are held for one side. Two indices count as a scalar.
    pub fn peak(&self) -> usize {
        let (mut held, mut peak) = (0, 0);
        for batch in self.batches() {
            let sum = |of: fn(Memory) -> usize| batch.iter().map(|t| of(t.memory)).sum::<usize>();
            held += sum(|memory| memory.rows / 2 + memory.exported);
            peak = peak.max(held + sum(|memory| memory.arena + scratch_entries(memory.largest)));
            held = held + sum(|memory| memory.factor) - sum(|memory| memory.imported);
        }
        peak
    }

    /// The predicted time of a factorization, in multiply-adds.
    fn time(&self, nodes: &[Node], threads: usize) -> f64 {
        let saved = (1.0 - SERIAL_SHARE) * (1.0 - 1.0 / threads as f64);
        let of_task = |task: &Task| {
            let saved = if task.level == 0 { 0.0 } else { saved };
            let fronts = task.nodes.iter().map(|&k| nodes[k as usize]);
            fronts.map(|node| cost(node) - saved * node.operations()).sum::<f64>()
        };
        self.batches().map(|batch| batch.iter().map(of_task).fold(0.0, f64::max)).sum()
    }
}

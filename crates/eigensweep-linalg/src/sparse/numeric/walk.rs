//! One task's walk up the assembly tree, in short steps that can be paused.

use eigensweep_kernels::Element;

use super::arena::Arena;
use super::assembly::{Assembler, Contribution};
use super::diagonal::InverseDiagonal;
use super::front::{Elimination, Front};
use super::matrix::Matrix;
use super::schedule::{Schedule, Task, cost};
use crate::sparse::allocate::{collect, reserve, with_room};
use crate::sparse::{Fault, Kind, NONE, Workers, triangle};

/// The columns of the factors that one task computed.
pub(in crate::sparse) struct Piece<T> {
    /// Pieces of one level share no pivots, and update only pieces of higher levels.
    pub level: usize,
    /// The number of pivots and of rows of each front.
    pub shapes: Vec<(u32, u32)>,
    /// For each side, the rows of each front.
    pub rows: Vec<Vec<u32>>,
    /// For each side, the strips of each front.
    pub entries: Vec<Vec<T>>,
    pub diagonal: InverseDiagonal<T>,
}

/// What all walks of a factorization share.
pub(super) struct Plan<'a, T> {
    pub matrix: &'a Matrix<'a, T>,
    pub schedule: &'a Schedule,
    pub least_pivot: f64,
}

pub(super) struct Walk<'a, T> {
    plan: &'a Plan<'a, T>,
    /// The nodes that are not finished yet.
    nodes: &'a [u32],
    arenas: Vec<Arena<T>>,
    assembler: Assembler,
    state: Elimination<T>,
    /// Contributions of other tasks, by descending parent.
    imported: Vec<Contribution<T>>,
    stacked: Vec<Contribution<T>>,
    exported: Vec<Contribution<T>>,
    piece: Piece<T>,
    /// The predicted cost of the panels so far.
    pub progress: f64,
}

impl<'a, T: Element> Walk<'a, T> {
    /// Delayed pivots may add `spare` entries to each side.
    pub fn new(
        plan: &'a Plan<'a, T>,
        Task { nodes, level, memory }: &'a Task,
        mut imported: Vec<Contribution<T>>,
        spare: usize,
    ) -> Result<Self, Fault> {
        let (analysis, sides) = (plan.matrix.analysis, 0..plan.matrix.kind.sides());
        imported.sort_unstable_by_key(|block| std::cmp::Reverse((block.parent, block.child)));
        let pivots = nodes.iter().map(|&k| analysis.nodes[k as usize].pivots as usize).sum();
        let piece = Piece {
            level: *level,
            shapes: with_room(nodes.len())?,
            rows: sides.clone().map(|_| with_room(memory.rows)).collect::<Result<_, _>>()?,
            entries: Vec::new(),
            diagonal: InverseDiagonal::with_room(pivots)?,
        };
        Ok(Self {
            plan,
            nodes,
            arenas: sides.map(|_| Arena::new(memory.arena, spare)).collect::<Result<_, _>>()?,
            assembler: Assembler::new(analysis.order())?,
            state: Elimination::default(),
            imported,
            stacked: Vec::new(),
            exported: Vec::new(),
            piece,
            progress: 0.0,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The entries that delayed pivots have added to each side.
    pub fn growth(&self) -> usize {
        self.arenas[0].growth()
    }

    /// The factors, and the contributions to other tasks.
    pub fn finish(self) -> (Piece<T>, Vec<Contribution<T>>) {
        let entries = self.arenas.into_iter().map(Arena::into_factor).collect();
        (Piece { entries, ..self.piece }, self.exported)
    }

    /// Eliminates one panel, after assembling its front if it is the first.
    pub fn step(&mut self, workers: &Workers) -> Result<(), Fault> {
        if self.arenas.iter_mut().any(Arena::prepare) {
            return Ok(());
        }
        let node = self.nodes[0];
        if self.state.tried == self.state.summed {
            self.assemble(node)?;
        }
        let (matrix, before) = (self.plan.matrix, self.state.tried);
        let mut front = front(matrix.kind, &mut self.arenas, &mut self.state);
        front.eliminate_panel(workers)?;
        let Elimination { tried, summed, .. } = *front.state;
        let planned = matrix.analysis.nodes[node as usize];
        self.progress += cost(planned) * (tried - before) as f64 / summed as f64;
        if tried == summed {
            self.piece.diagonal.extend(&front, self.plan.least_pivot)?;
            front.store_as_strips()?;
            self.record_rows()?;
            self.pass_on(node, planned.parent)?;
            self.nodes = &self.nodes[1..];
        }
        Ok(())
    }

    fn assemble(&mut self, node: u32) -> Result<(), Fault> {
        let siblings = |waiting: &[Contribution<T>]| {
            waiting.iter().rev().take_while(|child| child.parent == node).count()
        };
        let (first, imported) =
            (self.stacked.len() - siblings(&self.stacked), siblings(&self.imported));
        reserve(&mut self.stacked, imported + 1)?;
        self.stacked.extend(self.imported.drain(self.imported.len() - imported..));
        let (matrix, children) = (self.plan.matrix, &self.stacked[first..]);
        self.assembler.assemble(
            matrix,
            node as usize,
            children,
            &mut self.arenas,
            &mut self.state,
        )?;
        self.stacked.truncate(first);
        Ok(())
    }

    fn record_rows(&mut self) -> Result<(), Fault> {
        if self.state.done() > 0 {
            self.piece.shapes.push((self.state.done() as u32, self.state.order() as u32));
            for (all, rows) in self.piece.rows.iter_mut().zip(&self.state.rows) {
                reserve(all, rows.len())?;
                all.extend(rows);
            }
        }
        Ok(())
    }

    /// Closes the front, and leaves its Schur complement for the parent.
    fn pass_on(&mut self, node: u32, parent: u32) -> Result<(), Fault> {
        let (done, summed, rows) = (self.state.done(), self.state.summed, &self.state.rows);
        let block = triangle(self.state.order() - done);
        if parent != NONE {
            let delayed = |rows: &[u32]| collect(rows.iter().take(summed).skip(done).copied());
            let mut contribution = Contribution {
                child: node,
                parent,
                delayed: [delayed(&rows[0])?, delayed(&rows[1])?],
                below: collect(rows[0][summed..].iter().copied())?,
                entries: Vec::new(),
            };
            let task_of = &self.plan.schedule.task_of;
            if task_of[parent as usize] == task_of[node as usize] {
                self.arenas.iter_mut().for_each(|arena| arena.push(block));
                self.stacked.push(contribution);
            } else {
                for front in self.arenas.iter_mut().map(Arena::front) {
                    let entries = &front[front.len() - block..];
                    contribution.entries.push(collect(entries.iter().copied())?);
                }
                reserve(&mut self.exported, 1)?;
                self.exported.push(contribution);
            }
        } else if block > 0 {
            // A root always has a stable pivot, unless its entries have overflowed.
            return Err(Fault::NotFinite);
        }
        self.arenas.iter_mut().for_each(|arena| arena.close_front(block));
        Ok(())
    }
}

fn front<'a, T: Element>(
    kind: Kind,
    arenas: &'a mut [Arena<T>],
    state: &'a mut Elimination<T>,
) -> Front<'a, T> {
    let mut fronts = arenas.iter_mut().map(Arena::front);
    Front { kind, sides: [(); 2].map(|()| fronts.next().unwrap_or_default()), state }
}

//! A sweep through rows that are shared among processes.
//!
//! Ranks that sweep side by side, each blind to the others' new values, need several times the
//! sweeps. So they follow a [`Schedule`], and pass on their new rows after each stage: that is an
//! exact sweep in the order of the stages. A piece is swept by the same kernel as a whole matrix,
//! once its entries in other pieces have moved to the right-hand side.

mod schedule;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use eigensweep_kernels::{Diagonal, Element, Isa, Pass, Sparse, Splitting};

use super::level::split;
use schedule::Schedule;

use crate::operator::distributed::coupling::{Coupling, Entries};
use crate::operator::distributed::tidy;
use crate::problem::{Matrix, Problem};
use crate::runtime::{Block, Context};
use crate::types::{Error, Scalar};

/// The over-relaxation that suits a row with one neighbour in six on the wrong side. Held to the
/// factor of the other rows, a few seams would slow the whole sweep.
const SEAM_OMEGA: f64 = 1.5;

pub(super) struct Ranks<S: Element> {
    schedule: Schedule,
    /// For each stage, the rows that this process takes, if any, and the entries among them.
    pieces: Vec<Option<(Range<usize>, Splitting<S>)>>,
    /// Minus the entries in the columns of earlier stages, and of later ones.
    couplings: [Coupling<S>; 2],
    /// The rows fetched for a coupling, and the right-hand side of a piece.
    scratch: Mutex<[Vec<S>; 2]>,
}

/// Sets `row` to this process's row `i` of `A - base B`.
fn shifted_row<T: Scalar>(
    problem: &Problem<T>,
    base: f64,
    i: usize,
    row: &mut Vec<(usize, T::Wide)>,
) {
    row.clear();
    let mut add = |matrix: &Matrix<T>, weight: f64| {
        let stored = matrix.operator.as_distributed().expect("the plan sends no others here");
        let factor = weight * matrix.factor;
        stored.row(i).for_each(|(j, value)| row.push((j, value.cast::<T::Wide>().scale(factor))));
    };
    add(&problem.a, 1.0);
    if let Some(b) = problem.b.filter(|_| base != 0.0) {
        add(&b, -base);
        tidy(row);
    }
}

impl<S: Element> Ranks<S> {
    /// Splits `A - base B`, and returns this process's part of its diagonal too.
    pub fn new<T: Scalar>(problem: &Problem<T>, base: f64) -> Result<(Self, Vec<f64>), Error> {
        let a = problem.a.operator.as_distributed().expect("the plan sends no others here");
        let (communicator, first) = (a.partition.communicator, a.partition.first_row);
        let mut row = Vec::new();
        let schedule = Schedule::new(communicator, &a.starts, &mut |i, found| {
            shifted_row(problem, base, i, &mut row);
            row.iter().for_each(|entry| found(entry.0));
        });

        let mut pieces: Vec<_> = (0..schedule.stages).map(|_| None).collect();
        let (mut between, mut diagonal) = (<[Entries<S>; 2]>::default(), Vec::new());
        for (rows, stage) in schedule.pieces(communicator.rank()).filter(|p| !p.0.is_empty()) {
            let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
            let own = rows.start - first..rows.end - first;
            for i in own.clone() {
                shifted_row(problem, base, i, &mut row);
                for &(j, value) in &row {
                    if rows.contains(&j) {
                        columns.push((j - rows.start) as u32);
                        values.push(value);
                    } else {
                        let later = schedule.stage_of(j) > stage;
                        between[usize::from(later)].push(i, j, (-value).cast());
                    }
                }
                offsets.push(columns.len());
            }
            let within = Sparse::new(rows.len(), offsets.into(), columns.into(), values.into());
            let within = within.expect("the columns of a row ascend");
            let (splitting, entries) = split(&problem.context.threads, (&within, 1.0), true);
            pieces[stage] = Some((own, splitting));
            diagonal.extend(entries);
        }
        let [earlier, later] = between;
        let connect = |entries: Entries<S>| entries.connect(communicator, &a.starts);
        let couplings = [connect(earlier)?, connect(later)?];
        Ok((Self { schedule, pieces, couplings, scratch: Mutex::default() }, diagonal))
    }

    /// Whether this row of the process lies in a seam.
    pub fn is_seam(&self, context: &Context, row: usize) -> bool {
        self.schedule.is_seam(self.schedule.stage_of(context.first_row() + row))
    }

    /// One of the passes that the symmetric sweep and its polynomial are made of.
    pub fn pass(&self, context: &Context, all: Diagonal<S>, mut pass: Pass<S>, y: &mut Block<S>) {
        let partition = context.partition.expect("the rows are shared");
        let (width, y, threads) = (y.columns(), y.as_mut_slice(), &context.threads);
        let [fetched, side] = &mut *self.scratch.lock().unwrap_or_else(PoisonError::into_inner);
        let backward = matches!(pass, Pass::Backward { .. } | Pass::Turn { .. });
        let (coupling, stages) = (&self.couplings[usize::from(backward)], self.schedule.stages);
        let place = (partition.communicator, partition.first_row);
        // This only makes room for the rows to come.
        coupling.fetch(place, &|_| 0..0, (y, width), fetched);
        for stage in (0..stages).map(|k| if backward { stages - 1 - k } else { k }) {
            if let Some((rows, splitting)) = &self.pieces[stage] {
                let is_seam = self.schedule.is_seam(stage);
                let omega = if is_seam { all.omega.min(SEAM_OMEGA) } else { all.omega };
                let diagonal = Diagonal { entries: &all.entries[rows.clone()], omega };
                let at = rows.start * width..rows.end * width;
                side.clear();
                side.extend_from_slice(right_side(&mut pass, diagonal, &y[at.clone()], at.clone()));
                coupling.add_product(threads, rows.clone(), (fetched, width), side);
                let part = part_of(&mut pass, side, rows.clone(), at.clone());
                let (y, sweep) = ((&mut y[at], width), S::kernels().sweep);
                sweep(Isa::best(), splitting, diagonal, part, y, &|jobs| threads.run(jobs));
            }
            coupling.fetch(place, &|rank| self.schedule.rows(rank, stage), (y, width), fetched);
        }
    }
}

/// The entries `at` of the right-hand side of a pass. The diagonal and `y` hold just those rows.
fn right_side<'p, S: Element>(
    pass: &'p mut Pass<S>,
    Diagonal { entries, omega }: Diagonal<S>,
    y: &[S],
    at: Range<usize>,
) -> &'p [S] {
    match pass {
        Pass::Forward { rhs } | Pass::Backward { rhs } | Pass::Iterate { rhs, .. } => &rhs[at],
        Pass::Turn { weight, turned } => {
            let factor = S::Real::from_f64(*weight * (2.0 / omega - 1.0));
            let (turned, width) = (&mut turned[at], y.len() / entries.len());
            let rows = turned.chunks_exact_mut(width).zip(y.chunks_exact(width));
            for ((turned, y), &pivot) in rows.zip(entries) {
                turned.iter_mut().zip(y).for_each(|(to, y)| *to = y.mul_real(factor * pivot));
            }
            turned
        }
        _ => unreachable!("coarse levels are not shared among processes"),
    }
}

/// The pass restricted to one piece, with this right-hand side.
fn part_of<'p, S: Element>(
    pass: &'p mut Pass<S>,
    rhs: &'p [S],
    rows: Range<usize>,
    at: Range<usize>,
) -> Pass<'p, S> {
    match *pass {
        Pass::Forward { .. } => Pass::Forward { rhs },
        Pass::Iterate {
            current, ref mut previous, fresh, momentum, weight, shifts, mass, ..
        } => {
            let (current, previous) = (&current[at.clone()], &mut previous[at]);
            let mass = mass.map(|mass| &mass[rows]);
            Pass::Iterate { rhs, current, previous, fresh, momentum, weight, shifts, mass }
        }
        _ => Pass::Backward { rhs },
    }
}

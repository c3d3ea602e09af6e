//! The order in which the ranks sweep their rows.
//!
//! Each rank's rows are cut into equal pieces. In a stage every rank takes one piece at most, and no
//! entry couples two pieces of a stage. Finer pieces are coupled less, and so keep more ranks busy.
//!
//! Where a piece is taken before the one that it follows in the matrix, the rows at that seam have
//! their neighbours on the wrong side. They become pieces of their own, to be relaxed more gently.

use std::ops::Range;

use crate::runtime::Communicator;

/// The most pieces per rank, as a power of two.
const FINEST: u32 = 6;
/// What each halving of the pieces adds to the time of a sweep: entries between pieces are slower
/// than those within one, and each stage waits for its messages.
const HALVING_COST: f64 = 0.15;

/// `columns(i, found)` calls `found` with each column of this rank's row `i`.
type Columns<'a> = dyn FnMut(usize, &mut dyn FnMut(usize)) + 'a;
/// The rows of a piece, and its stage.
type Piece = (Range<usize>, usize);

pub(super) struct Schedule {
    /// Where each piece starts, rank after rank, and then the order.
    bounds: Vec<usize>,
    per_rank: usize,
    /// The stage of each piece.
    stage_of: Vec<usize>,
    pub stages: usize,
    /// Whether each stage has become three: the seam that opens a piece, its body, and the seam
    /// that closes it.
    has_seams: bool,
}

fn bounds(starts: &[usize], per_rank: usize) -> Vec<usize> {
    let cut = |rank: &[usize]| {
        let (first, rows) = (rank[0], rank[1] - rank[0]);
        (0..per_rank).map(move |piece| first + rows * piece / per_rank)
    };
    starts.windows(2).flat_map(cut).chain(starts.last().copied()).collect()
}

fn piece_of(bounds: &[usize], row: usize) -> usize {
    bounds.partition_point(|&bound| bound <= row) - 1
}

impl Schedule {
    /// The cheapest schedule, where rank `r` holds the rows `starts[r]..starts[r + 1]`.
    pub fn new(communicator: &dyn Communicator, starts: &[usize], columns: &mut Columns) -> Self {
        let (rank, finest) = (communicator.rank(), bounds(starts, 1 << FINEST));
        let own = starts[rank]..starts[rank + 1];
        let (mut links, mut linked_to) = (Vec::new(), vec![usize::MAX; finest.len()]);
        for piece in rank << FINEST..(rank + 1) << FINEST {
            for row in finest[piece]..finest[piece + 1] {
                columns(row - own.start, &mut |column| {
                    let other = (!own.contains(&column)).then(|| piece_of(&finest, column));
                    if let Some(other) = other.filter(|&other| linked_to[other] != piece) {
                        linked_to[other] = piece;
                        links.push([piece as u32, other as u32]);
                    }
                });
            }
        }
        let links = communicator.gather_all(&links).concat();
        let cost = |schedule: &Self| {
            let halvings = f64::from(schedule.per_rank.ilog2());
            schedule.stages as f64 / schedule.per_rank as f64 * (1.0 + HALVING_COST * halvings)
        };
        let choices = (0..=FINEST).map(|halvings| Self::greedy(starts, halvings, &links));
        let best = choices.min_by(|one, other| cost(one).total_cmp(&cost(other)));
        let best = best.expect("there is a choice");
        let seams = best.pieces(rank).map(|piece| best.seams(piece, own.start, columns));
        let seams = communicator.gather_all(&seams.collect::<Vec<_>>()).concat();
        best.with_seams(&seams)
    }

    /// The rows at each end of a piece that are coupled against the matrix's own order. None where
    /// they are most of the piece, as in a many-body Hamiltonian.
    fn seams(&self, (rows, stage): Piece, first: usize, columns: &mut Columns) -> [usize; 2] {
        let [mut head, mut tail] = [0, 0];
        for row in rows.clone() {
            columns(row - first, &mut |column| {
                if column < rows.start && self.stage_of(column) > stage {
                    head = row + 1 - rows.start;
                } else if column >= rows.end && self.stage_of(column) < stage {
                    tail = tail.max(rows.end - row);
                }
            });
            if 2 * (head + tail) > rows.len() {
                return [0, 0];
            }
        }
        [head, tail]
    }

    /// Cuts these seams off each piece.
    fn with_seams(self, seams: &[[usize; 2]]) -> Self {
        if seams.iter().all(|&seams| seams == [0, 0]) {
            return self;
        }
        let cut = |(ends, [head, tail]): (&[usize], &[usize; 2])| {
            [ends[0], ends[0] + head, ends[1] - tail]
        };
        let starts = self.bounds.windows(2).zip(seams).flat_map(cut);
        Self {
            bounds: starts.chain(self.bounds.last().copied()).collect(),
            per_rank: 3 * self.per_rank,
            stage_of: self.stage_of.iter().flat_map(|stage| 3 * stage..3 * stage + 3).collect(),
            stages: 3 * self.stages,
            has_seams: true,
        }
    }

    pub fn is_seam(&self, stage: usize) -> bool {
        self.has_seams && stage % 3 != 1
    }

    /// Fills stage after stage. The ranks that are furthest behind choose first, and each takes the
    /// first piece that it may.
    fn greedy(starts: &[usize], halvings: u32, links: &[[u32; 2]]) -> Self {
        let (ranks, per_rank) = (starts.len() - 1, 1 << halvings);
        let mut neighbours = vec![Vec::new(); ranks * per_rank];
        for link in links {
            let [one, other] = link.map(|piece| piece as usize >> (FINEST - halvings));
            neighbours[one].push(other);
            neighbours[other].push(one);
        }
        let pieces = |rank: usize| (rank * per_rank..(rank + 1) * per_rank).collect();
        let mut waiting: Vec<Vec<usize>> = (0..ranks).map(pieces).collect();
        let (mut stage_of, mut barred_in) =
            (vec![0; ranks * per_rank], vec![None; ranks * per_rank]);
        let mut stages = 0;
        while !waiting.is_empty() {
            waiting.sort_by_key(|pieces| std::cmp::Reverse(pieces.len()));
            for pieces in &mut waiting {
                if let Some(at) = pieces.iter().position(|&piece| barred_in[piece] != Some(stages))
                {
                    let piece = pieces.remove(at);
                    stage_of[piece] = stages;
                    neighbours[piece].iter().for_each(|&other| barred_in[other] = Some(stages));
                }
            }
            waiting.retain(|pieces| !pieces.is_empty());
            stages += 1;
        }
        Self { bounds: bounds(starts, per_rank), per_rank, stage_of, stages, has_seams: false }
    }

    /// The pieces of a rank.
    pub fn pieces(&self, rank: usize) -> impl Iterator<Item = Piece> + '_ {
        let own = rank * self.per_rank..(rank + 1) * self.per_rank;
        own.map(|piece| (self.bounds[piece]..self.bounds[piece + 1], self.stage_of[piece]))
    }

    /// The rows that a rank takes in a stage.
    pub fn rows(&self, rank: usize, stage: usize) -> Range<usize> {
        self.pieces(rank).find(|piece| piece.1 == stage).map_or(0..0, |piece| piece.0)
    }

    /// The stage that takes a row.
    pub fn stage_of(&self, row: usize) -> usize {
        self.stage_of[piece_of(&self.bounds, row)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slabs_of_a_grid_keep_every_rank_busy_in_two_stages() {
        let starts: Vec<usize> = (0..=10).map(|rank| rank << FINEST).collect();
        let links: Vec<_> = (1..10).map(|rank| [(rank << FINEST) - 1, rank << FINEST]).collect();
        assert_eq!(Schedule::greedy(&starts, 1, &links).stages, 2);
    }

    #[test]
    fn coupled_pieces_never_share_a_stage() {
        let starts: Vec<usize> = (0..=5).map(|rank| rank << FINEST).collect();
        let scattered = (0..2000u32).map(|k| [k * 7 % 320, k * k % 317]);
        let links: Vec<_> =
            scattered.filter(|link| link[0] >> FINEST != link[1] >> FINEST).collect();
        for halvings in 0..=FINEST {
            let schedule = Schedule::greedy(&starts, halvings, &links);
            let stage = |row: u32| schedule.stage_of(row as usize);
            assert!(links.iter().all(|link| stage(link[0]) != stage(link[1])));
        }
    }
}

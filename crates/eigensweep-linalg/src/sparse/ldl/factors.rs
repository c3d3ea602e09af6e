//! The walk up the assembly tree that makes the factors, and the two walks that solve with them.

use eigensweep_kernels::Element;

use super::front::{Front, Pivot};
use super::node::Node;
use super::{Analysis, Fault, LANES, Limits, Pattern};
use crate::bridge::Field;

/// Each round of equilibration halves the exponent of a row's largest entry.
const SCALING_ROUNDS: usize = 8;
/// A front with this many more rows than predicted takes seconds. Beside a huge cluster, such as a
/// star graph's, it would otherwise take in the whole matrix.
const TOLERABLE_DELAYS: usize = 4000;

pub(super) struct Factors<T> {
    scales: Vec<f64>,
    nodes: Vec<Node<T>>,
    pivots: Vec<Pivot<T>>,
    least_pivot: f64,
    pub negatives: usize,
}

/// What a front leaves to its parent.
struct Remainder<T> {
    rows: Vec<u32>,
    /// How many leading rows found no stable pivot.
    delayed: usize,
    /// The lower triangle, packed by columns.
    entries: Vec<T>,
}

impl<T: Field> Factors<T> {
    pub fn new(
        analysis: &Analysis,
        pattern: Pattern,
        values: &[T],
        Limits { least_pivot, spare_bytes }: Limits,
    ) -> Result<Self, Fault> {
        if !values.iter().all(|&value| Element::is_finite(value)) {
            return Err(Fault::NotFinite);
        }
        let (tree, scales) = (analysis.tree(pattern)?, equilibrate(pattern, values));
        let mut waiting: Vec<Vec<Remainder<T>>> = Vec::new();
        waiting.resize_with(tree.n_supernodes(), Vec::new);
        let (mut front, mut position) = (Front::default(), vec![0; pattern.order()]);
        let (mut nodes, mut pivots) = (Vec::new(), Vec::new());
        for node in 0..tree.n_supernodes() {
            let children = std::mem::take(&mut waiting[node]);
            let own = &analysis.sequence[tree.supernode_begin()[node]..tree.supernode_end()[node]];
            let below = tree.supernode(node).pattern();
            front.rows.clear();
            front.rows.extend(own.iter().map(|&row| row as u32));
            front.rows.extend(children.iter().flat_map(|child| &child.rows[..child.delayed]));
            let summed = front.rows.len();
            front.rows.extend(below.iter().map(|&place| analysis.sequence[place] as u32));
            front.rows.iter().enumerate().for_each(|(i, &row)| position[row as usize] = i);
            let (planned, order) = (own.len() + below.len(), front.rows.len());
            // The front is stored again, as a factor or a remainder.
            let growth = 2 * (order * order - planned * planned) * size_of::<T>();
            if growth as f64 > spare_bytes || order > 4 * planned + TOLERABLE_DELAYS {
                return Err(Fault::Delayed);
            }
            front.clear()?;

            for (i, &row) in own.iter().enumerate() {
                for (column, value) in pattern.row(values, row) {
                    // An entry that is not in the front has no mirror image: it is rounding noise.
                    let here = front.rows.get(position[column]) == Some(&(column as u32));
                    if here && analysis.place[column] >= analysis.place[row] {
                        front.add(i, position[column], value.scale(scales[row] * scales[column]));
                    }
                }
            }
            children.into_iter().for_each(|child| child.add_to(&mut front, &position));

            front.eliminate(summed, &mut pivots);
            if let Some(&place) = below.first() {
                let parent = tree.supernode_end().partition_point(|&end| end <= place);
                waiting[parent].push(Remainder::of(&front, summed)?);
            } else if front.done < summed {
                return Err(Fault::NotFinite);
            }
            if front.done > 0 {
                let mut lower = with_room(front.lower().len())?;
                lower.extend_from_slice(front.lower());
                nodes.push(Node { rows: front.rows.clone(), lower });
            }
        }
        let negatives = pivots.iter().map(negatives).sum();
        Ok(Self { scales, nodes, pivots, least_pivot, negatives })
    }

    pub fn solve(&self, x: &mut [T], width: usize) {
        assert!(x.len() == self.scales.len() * width && width.is_multiple_of(LANES));
        let scale = |x: &mut [T]| {
            for (row, &scale) in x.chunks_exact_mut(width).zip(&self.scales) {
                row.iter_mut().for_each(|entry| *entry = entry.scale(scale));
            }
        };
        let mut local = Vec::new();
        scale(x);
        self.nodes.iter().for_each(|node| node.forward(x, width, &mut local));
        self.pivots.iter().for_each(|&pivot| divide(pivot, self.least_pivot, x, width));
        self.nodes.iter().rev().for_each(|node| node.backward(x, width, &mut local));
        scale(x);
    }
}

impl<T: Field> Remainder<T> {
    fn of(front: &Front<T>, summed: usize) -> Result<Self, Fault> {
        let rows = front.rows[front.done..].to_vec();
        let mut entries = with_room(rows.len() * (rows.len() + 1) / 2)?;
        (front.done..front.rows.len()).for_each(|j| entries.extend_from_slice(front.column(j)));
        Ok(Self { rows, delayed: summed - front.done, entries })
    }

    fn add_to(self, front: &mut Front<T>, position: &[usize]) {
        let places: Vec<usize> = self.rows.iter().map(|&row| position[row as usize]).collect();
        let mut entries = self.entries.into_iter();
        for (j, &column) in places.iter().enumerate() {
            places[j..]
                .iter()
                .zip(&mut entries)
                .for_each(|(&i, value)| front.add(i, column, value));
        }
    }
}

fn negatives<T: Element>(pivot: &Pivot<T>) -> usize {
    match *pivot {
        Pivot::Single { value, .. } => usize::from(value < 0.0),
        Pivot::Double { diagonal: [a, d], below, .. } if a * d < below.abs2() => 1,
        Pivot::Double { diagonal: [a, _], .. } => 2 * usize::from(a < 0.0),
    }
}

/// Multiplies the pivot's rows of `x` by its inverse.
fn divide<T: Element>(pivot: Pivot<T>, least: f64, x: &mut [T], width: usize) {
    match pivot {
        Pivot::Single { row, value } => {
            let inverse = value.abs().max(least).copysign(value).recip();
            let row = &mut x[row as usize * width..][..width];
            row.iter_mut().for_each(|entry| *entry = entry.scale(inverse));
        }
        Pivot::Double { rows, diagonal: [a, d], below: b } => {
            let inverse = (b.abs() / least).min(1.0) / (a * d - b.abs2());
            for column in 0..width {
                let [i, j] = rows.map(|row| row as usize * width + column);
                (x[i], x[j]) = (
                    (x[i].scale(d) - b.conj() * x[j]).scale(inverse),
                    (x[j].scale(a) - b * x[i]).scale(inverse),
                );
            }
        }
    }
}

/// Powers of two that bring the largest entry of each row of `S A S` near 1, by Ruiz's iteration.
fn equilibrate<T: Element>(pattern: Pattern, values: &[T]) -> Vec<f64> {
    let mut scales = vec![1.0; pattern.order()];
    for _ in 0..SCALING_ROUNDS {
        let rescaled = |i: usize| {
            let sizes = pattern.row(values, i).map(|(j, value)| value.abs() * scales[j]);
            let largest = sizes.fold(0.0, f64::max) * scales[i];
            let balanced = largest < f64::MIN_POSITIVE || (0.25..=4.0).contains(&largest);
            if balanced { scales[i] } else { scales[i] / (largest.log2() / 2.0).round().exp2() }
        };
        let next: Vec<f64> = (0..pattern.order()).map(rescaled).collect();
        if next == scales {
            break;
        }
        scales = next;
    }
    scales
}

fn with_room<T>(length: usize) -> Result<Vec<T>, Fault> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(length).map_err(|_| Fault::Memory)?;
    Ok(vector)
}

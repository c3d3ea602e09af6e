//! Test matrices, and the backward error of a solve.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use eigensweep_kernels::Element;
use eigensweep_linalg::Mat;
use eigensweep_linalg::sparse::{Analysis, Factors, Fault, Kind, Limits, Pattern, Workers};

use crate::{LIMITS, Random};

/// The backward error allowed. Threshold pivoting lets entries grow by some thousands.
const BACKWARD_ERROR: f64 = 1e-12;

pub struct Matrix<T> {
    offsets: Vec<usize>,
    columns: Vec<u32>,
    pub values: Vec<T>,
}

impl<T: Element<Wide = T>> Matrix<T> {
    /// The sum of some entries, with the whole diagonal stored.
    pub fn new(order: usize, entries: impl IntoIterator<Item = (usize, usize, T)>) -> Self {
        let mut rows: Vec<_> = (0..order).map(|i| BTreeMap::from([(i as u32, T::ZERO)])).collect();
        for (i, j, value) in entries {
            *rows[i].entry(j as u32).or_default() += value;
        }
        let mut offsets = vec![0];
        rows.iter().for_each(|row| offsets.push(offsets[offsets.len() - 1] + row.len()));
        let (columns, values) = rows.into_iter().flatten().unzip();
        Self { offsets, columns, values }
    }

    /// Some entries plus their adjoint.
    pub fn hermitian(order: usize, entries: impl IntoIterator<Item = (usize, usize, T)>) -> Self {
        Self::new(order, entries.into_iter().flat_map(|(i, j, a)| [(i, j, a), (j, i, a.conj())]))
    }

    /// The adjacency matrix of a grid, less a shift. A complex one has phases that leave the
    /// eigenvalues as they are.
    pub fn grid(sides: &[usize], shift: f64) -> Self {
        let order = sides.iter().product();
        let mut entries: Vec<_> = (0..order).map(|i| (i, i, T::from_f64(-shift / 2.0))).collect();
        let mut stride = 1;
        for side in sides {
            for i in (0..order).filter(|i| i / stride % side > 0) {
                let angle = |i: usize| if T::IS_COMPLEX { (i * i % 97) as f64 } else { 0.0 };
                let (sin, cos) = (angle(i) - angle(i - stride)).sin_cos();
                entries.push((i, i - stride, T::from_parts(cos, sin)));
            }
            stride *= side;
        }
        Self::hermitian(order, entries)
    }

    pub fn order(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn pattern(&self) -> Pattern<'_> {
        Pattern { offsets: &self.offsets, columns: &self.columns }
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, T)> {
        (0..self.order()).flat_map(move |i| {
            let stored = self.offsets[i]..self.offsets[i + 1];
            stored.map(move |at| (i, self.columns[at] as usize, self.values[at]))
        })
    }

    pub fn map(&self, mut entry: impl FnMut(usize, usize, T) -> T) -> Self {
        Self::new(self.order(), self.entries().map(|(i, j, a)| (i, j, entry(i, j, a))))
    }

    pub fn dense(&self) -> Mat<T> {
        let mut dense = Mat::zeros(self.order(), self.order());
        self.entries().for_each(|(i, j, a)| dense[(i, j)] = a);
        dense
    }

    pub fn analysis(&self) -> Analysis {
        Analysis::new(self.pattern()).unwrap()
    }

    pub fn factorize(&self, kind: Kind) -> Result<Factors, Fault> {
        self.factorize_with(kind, LIMITS, &Workers::SERIAL)
    }

    pub fn factorize_with(
        &self,
        kind: Kind,
        limits: Limits,
        workers: &Workers,
    ) -> Result<Factors, Fault> {
        let (analysis, pattern) = (self.analysis(), self.pattern());
        Factors::new(&analysis, kind, pattern, &self.values, limits, workers, &mut |_| true)
    }

    /// Solves with the matrix and with its adjoint, checks the normwise backward error of each
    /// vector, and returns the solutions.
    #[track_caller]
    pub fn assert_solves<W: Element<Wide = W>>(
        &self,
        factors: &Factors,
        width: usize,
        workers: &Workers,
    ) -> [Vec<W>; 2] {
        let given: Vec<W> = Random(width as u64).elements(self.order() * width);
        let (mut x, mut y) = (given.clone(), given.clone());
        factors.solve(&mut x, width, workers);
        factors.solve_adjoint(&mut y, width, workers);
        for (solution, adjoint) in [(&x, false), (&y, true)] {
            let (mut residual, mut sums) = (given.clone(), vec![0.0; self.order()]);
            for (i, j, a) in self.entries() {
                let (i, j, a) = if adjoint { (j, i, a.conj()) } else { (i, j, a) };
                sums[i] += a.abs();
                for c in 0..width {
                    residual[i * width + c] -= a.cast::<W>() * solution[j * width + c];
                }
            }
            assert!(residual.iter().all(|entry| entry.is_finite()));
            for c in 0..width {
                let norm = |v: &[W]| largest(v.iter().skip(c).step_by(width).map(|a| a.abs()));
                let bound = BACKWARD_ERROR * largest(sums.iter().copied()) * norm(solution);
                assert!(norm(&residual) <= bound, "{:e} > {bound:e}", norm(&residual));
            }
        }
        [x, y]
    }
}

pub fn largest(sizes: impl Iterator<Item = f64>) -> f64 {
    sizes.fold(0.0, f64::max)
}

/// Entries at random places, about `per_row` in each row.
pub fn scattered<T: Element>(
    order: usize,
    per_row: usize,
    random: &mut Random,
) -> Vec<(usize, usize, T)> {
    (0..order * per_row)
        .map(|_| (random.below(order), random.below(order), random.element()))
        .collect()
}

/// The number of eigenvalues of a grid's adjacency matrix below `shift`, from their closed form.
pub fn grid_count(sides: &[usize], shift: f64) -> usize {
    let values = sides.iter().fold(vec![0.0], |sums, &side| {
        let path = (1..=side).map(|k| 2.0 * (k as f64 * PI / (side + 1) as f64).cos());
        path.flat_map(|value| sums.iter().map(move |sum| sum + value)).collect()
    });
    values.iter().filter(|&&value| value < shift).count()
}

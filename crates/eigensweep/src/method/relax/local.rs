//! The small Hermitian problem of a step with `m` states `X` and `t` basis vectors `E`.
//!
//! The paper writes it in the basis `[X, E]`. Here `E` is first made orthogonal to the states,
//! `F = E - X K^H` with `K = E^H B X`, and then orthonormal, `F W`. That leaves
//!
//! ```text
//! | Lambda    R^H W     |
//! | W^H R   W^H D W     |  ,    R = E^H (A X - B X Lambda),   D = F^H A F.
//! ```
//!
//! The states are coupled to the rest by their residuals alone, so a small step is found to every
//! digit. With no states at all, this is a Rayleigh-Ritz step on the vectors `E`.

use eigensweep_kernels::{Element, Isa, ROTATION_LANES};
use eigensweep_linalg::Mat;

use super::limits::{LEAST_MASS, Limits, WEAK};
use super::rule::{Rule, choose};
use super::small::{assign_identity, subtract_row};
use crate::types::Error;

/// The problem, its solution, and the room to find it in: only the first step allocates.
#[derive(Default)]
pub(super) struct Local<W> {
    /// `E^H A X`, `K`, `E^H A E` and `E^H B E`.
    pub ax: Mat<W>,
    pub bx: Mat<W>,
    pub a: Mat<W>,
    pub b: Mat<W>,
    /// `E^H B Z` and `X^H B Z`, for the vectors `Z` that are followed. They have no columns
    /// otherwise.
    pub bz: Mat<W>,
    pub overlaps: Mat<W>,

    /// The new states are `X P + E Q`, with these values, best first.
    pub p: Mat<W>,
    pub q: Mat<W>,
    pub values: Vec<f64>,
    /// `R`.
    pub residuals: Mat<W>,

    /// `-K^H`.
    along: Mat<W>,
    /// `W^H` and `W`.
    whitening: [Mat<W>; 2],
    /// The matrix above, then the adjoint of its eigenvectors, then their overlaps with `Z`.
    table: Mat<W>,
    work: [Mat<W>; 2],
    members: Vec<usize>,
    chosen: Vec<usize>,
    numbers: Vec<f64>,
}

/// How a step is to be taken.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a> {
    pub rule: Rule<'a>,
    /// How many solutions to select, if there are so many.
    pub count: usize,
    /// The share of the best step that may be left untaken. The states stay orthonormal, and
    /// their values exact, whatever it is.
    pub slack: f64,
}

impl<W: Element> Local<W> {
    /// Solves for states with these `values`, at the step that starts with `row`. False if the
    /// solution is not finite.
    pub fn solve(
        &mut self,
        row: usize,
        values: &[f64],
        selection: Selection,
        limits: &mut Limits,
    ) -> Result<bool, Error> {
        let (t, m) = (self.a.rows(), values.len());
        self.along.assign(m, t, |k, i| -self.bx[(i, k)].conj());
        self.residuals.assign(t, m, |i, k| self.ax[(i, k)] - self.bx[(i, k)].scale(values[k]));
        let mut rescaling = 0.0;
        for floor in [limits.floor(), WEAK] {
            self.whiten(row, floor, limits)?;
            self.tabulate(values);
            self.diagonalize(m, selection, limits);
            rescaling = self.extract(m);
            let last = self.values.last().map_or(0.0, |&value| selection.rule.score(value));
            if !limits.forbids_rescaling(rescaling, last) {
                break;
            }
        }
        limits.record(rescaling);
        let (order, followed) = (self.table.rows(), self.bz.columns());
        let overlap = |k: usize, z| self.table[(self.chosen[k], 2 * order + z)];
        let finite = self.p.is_finite() && self.q.is_finite();
        if finite {
            self.overlaps.assign(self.chosen.len(), followed, overlap);
        }
        Ok(finite)
    }

    /// Finds `W` by Cholesky's method with pivoting, without the directions below `floor`.
    fn whiten(&mut self, row: usize, floor: f64, limits: &Limits) -> Result<(), Error> {
        let t = self.b.rows();
        // A row without mass must still be relaxed, but a state without any is no direction at all.
        let least = if self.bx.columns() > 0 { LEAST_MASS } else { 0.0 };
        let mass = |i| if self.b[(i, i)] == W::ZERO { least } else { self.b[(i, i)].re() };
        let [metric, rows] = &mut self.work;
        metric.assign(t, t, |i, j| if i == j { W::from_f64(mass(i)) } else { self.b[(i, j)] });
        metric.add_product(&self.bx, &self.along);
        assign_identity(rows, t);
        let (open, pivots) = (&mut self.members, &mut self.chosen);
        open.clear();
        open.extend(0..t);
        pivots.clear();
        loop {
            let weight = |i: usize| metric[(i, i)].re() / mass(i).abs().max(f64::MIN_POSITIVE);
            let heaviest = (0..open.len())
                .map(|at| (weight(open[at]), at))
                .reduce(|best, next| if next.0 > best.0 { next } else { best });
            let Some((_, at)) = heaviest.filter(|&(weight, _)| weight > floor) else { break };
            let pivot = open.remove(at);
            let inverse = metric[(pivot, pivot)].re().recip();
            for &i in open.iter() {
                let factor = metric[(i, pivot)].scale(inverse);
                subtract_row(metric, i, factor, pivot);
                subtract_row(rows, i, factor, pivot);
            }
            rows.row_mut(pivot).iter_mut().for_each(|entry| *entry = entry.scale(inverse.sqrt()));
            pivots.push(pivot);
        }
        for &i in open.iter() {
            limits.require_definite(row + i, metric[(i, i)].re(), mass(i))?;
        }
        self.whitening[0].assign(pivots.len(), t, |k, i| rows[(pivots[k], i)]);
        self.whitening[1].assign(t, pivots.len(), |i, k| rows[(pivots[k], i)].conj());
        Ok(())
    }

    fn tabulate(&mut self, values: &[f64]) {
        let ([left, right], [first, second]) = (&self.whitening, &mut self.work);
        let (t, m, followed) = (self.a.rows(), values.len(), self.bz.columns());
        let (order, table) = (m + left.rows(), &mut self.table);
        table.reset(order, (2 * order + followed).next_multiple_of(ROTATION_LANES));
        (0..order).for_each(|i| table[(i, order + i)] = W::ONE);
        (0..m).for_each(|k| table[(k, k)] = W::from_f64(values[k]));

        first.assign_product(left, &self.residuals);
        table.set_part(m, 0, first);
        // `D` is the Hermitian part of `E^H A E - (R + E^H A X) K^H`.
        second.assign(t, m, |i, k| self.residuals[(i, k)] + self.ax[(i, k)]);
        first.assign(t, t, |i, j| self.a[(i, j)]);
        first.add_product(second, &self.along);
        second.assign_product(first, right);
        first.assign_product(left, second);
        for i in m..order {
            for j in m..=i {
                table[(i, j)] = (first[(i - m, j - m)] + first[(j - m, i - m)].conj()).scale(0.5);
            }
            (0..i).for_each(|j| table[(j, i)] = table[(i, j)].conj());
        }

        if followed > 0 {
            table.set_part(0, 2 * order, &self.overlaps);
            first.assign_product(&self.bx, &self.overlaps);
            second.assign(t, followed, |i, z| self.bz[(i, z)] - first[(i, z)]);
            first.assign_product(left, second);
            table.set_part(m, 2 * order, first);
        }
    }

    /// Rotates the table until the solutions can be told apart, and chooses among them.
    fn diagonalize(
        &mut self,
        m: usize,
        Selection { rule, count, slack }: Selection,
        limits: &Limits,
    ) {
        let order = self.table.rows();
        let value = |table: &Mat<W>, i: usize| table[(i, i)].re();
        let last = if m > 0 { value(&self.table, m - 1) } else { 0.0 };

        // The new directions first: they are far from diagonal, and the rest is not.
        self.members.clear();
        self.members.extend(m..order);
        self.weigh(|table, i| (slack * (value(table, i) - last).abs()).sqrt());
        self.rotate();

        // Each coupling is measured against the largest of its state, in the energy of a step.
        self.weigh(|table, i| {
            let coupling = table.row(i)[..m].iter().fold(0.0, |sum, entry| sum + entry.abs());
            if i < m { 0.0 } else { (slack * ((value(table, i) - last).abs() + coupling)).sqrt() }
        });
        for k in 0..m {
            let share = |i: usize| slack * self.table[(k, i)].abs() / self.numbers[i];
            self.numbers[k] = (m..order).map(share).fold(0.0, f64::max);
        }
        let table = &self.table;
        let barred = |i| {
            i >= m
                && m > 0
                && limits.forbids_exchange(rule.score(value(table, i)), rule.score(last))
        };
        self.members.clear();
        self.members.extend((0..order).filter(|&i| !barred(i)));
        self.rotate();
        self.select(rule, count);

        // Whatever was left undone, the states must be Ritz vectors of the space that they span.
        self.members.clone_from(&self.chosen);
        self.members.sort_unstable();
        self.weigh(|table, i| (0.25 * f64::EPSILON * value(table, i).abs()).sqrt());
        self.rotate();
        self.select(rule, count);
    }

    fn weigh(&mut self, weight: impl Fn(&Mat<W>, usize) -> f64) {
        self.numbers.clear();
        self.numbers.extend((0..self.table.rows()).map(|i| weight(&self.table, i)));
    }

    fn rotate(&mut self) {
        let width = self.table.columns();
        let table = (self.table.as_mut_slice(), width);
        (W::kernels().rotate)(Isa::best(), table, &self.members, &self.numbers);
    }

    /// Chooses the best of the members.
    fn select(&mut self, rule: Rule, count: usize) {
        let (order, table) = (self.table.rows(), &self.table);
        self.numbers.clear();
        self.numbers.extend(self.members.iter().map(|&i| match rule.follows() {
            true => -table.row(i)[2 * order..].iter().map(|entry| entry.abs2()).sum::<f64>(),
            false => rule.score(table[(i, i)].re()),
        }));
        choose(&self.numbers, count, &mut self.chosen);
        self.chosen.iter_mut().for_each(|at| *at = self.members[*at]);
    }

    /// Sets `P`, `Q` and the values. Returns the largest multiple of a state that came with `F`.
    fn extract(&mut self, m: usize) -> f64 {
        let (order, table, chosen) = (self.table.rows(), &self.table, &self.chosen);
        let vector = |i: usize, k: usize| table[(chosen[k], order + i)].conj();
        let [new, subtracted] = &mut self.work;
        new.assign(order - m, chosen.len(), |i, k| vector(m + i, k));
        self.q.assign_product(&self.whitening[1], new);
        subtracted.assign_product(&self.along, &self.q);
        self.p.assign(m, chosen.len(), |i, k| vector(i, k) + subtracted[(i, k)]);
        self.values.clear();
        self.values.extend(chosen.iter().map(|&i| table[(i, i)].re()));
        subtracted.max_abs()
    }
}

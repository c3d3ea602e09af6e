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
use super::scheme::{Scheme, choose};
use super::small::{Side, assign_identity, subtract_row};
use crate::types::Error;

/// The problem, its solution, and the room to find it in: only the first step allocates.
#[derive(Default)]
pub(super) struct Local<W> {
    pub side: Side<W>,
    /// `E^H A E` and `E^H B E`.
    pub squares: [Mat<W>; 2],
    /// `E^H B Z`, for the vectors `Z` that are followed. It has no columns if there are none.
    pub bz: Mat<W>,
    /// `X^H B Z`.
    pub overlaps: Mat<W>,
    /// The values of the new states, best first.
    pub values: Vec<f64>,
    /// `W^H`. `W` is the basis of `side`.
    whitening: Mat<W>,
    /// Side by side: the small matrix, the adjoint of its eigenvectors, and their overlaps with `Z`.
    table: Mat<W>,
    work: [Mat<W>; 2],
    /// The rows of `table` that are rotated and chosen from.
    members: Vec<usize>,
    chosen: Vec<usize>,
    /// The thresholds of the rotations, or the scores of the members.
    numbers: Vec<f64>,
}

impl<W: Element> Local<W> {
    /// Solves for states with these `values`, at the step that starts with `row`. False if the
    /// solution is not finite.
    pub fn solve(
        &mut self,
        row: usize,
        values: &[f64],
        scheme: Scheme,
        limits: &mut Limits,
    ) -> Result<bool, Error> {
        let Side { ax, bx, along, residuals, .. } = &mut self.side;
        let (t, m) = (bx.rows(), values.len());
        along.assign(m, t, |k, i| -bx[(i, k)].conj());
        residuals.assign(t, m, |i, k| ax[(i, k)] - bx[(i, k)].scale(values[k]));
        let mut rescaling = 0.0;
        for floor in [limits.floor(), WEAK] {
            self.whiten(row, floor, limits)?;
            self.tabulate(values);
            self.diagonalize(m, scheme, limits);
            rescaling = self.extract();
            let last = self.values.last().map_or(0.0, |&value| scheme.score(value));
            if !limits.forbids_rescaling(rescaling, last) {
                break;
            }
        }
        limits.record(rescaling);
        let (order, followed) = (self.table.rows(), self.bz.columns());
        let overlap = |k: usize, z| self.table[(self.chosen[k], 2 * order + z)];
        let finite = self.side.is_finite();
        if finite {
            self.overlaps.assign(self.chosen.len(), followed, overlap);
        }
        Ok(finite)
    }

    /// Finds `W` by Cholesky's method with pivoting, without the directions below `floor`.
    fn whiten(&mut self, row: usize, floor: f64, limits: &Limits) -> Result<(), Error> {
        let ([_, b], side) = (&self.squares, &mut self.side);
        let t = b.rows();
        // A row without mass must still be relaxed, but a state without any is no direction at all.
        let least = if side.bx.columns() > 0 { LEAST_MASS } else { 0.0 };
        let mass = |i| if b[(i, i)] == W::ZERO { least } else { b[(i, i)].re() };
        let [metric, rows] = &mut self.work;
        metric.assign(t, t, |i, j| if i == j { W::from_f64(mass(i)) } else { b[(i, j)] });
        metric.add_product(&side.bx, &side.along);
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
                subtract_row([metric, rows], i, factor, pivot);
            }
            rows.row_mut(pivot).iter_mut().for_each(|entry| *entry = entry.scale(inverse.sqrt()));
            pivots.push(pivot);
        }
        for &i in open.iter() {
            limits.require_definite(row + i, metric[(i, i)].re(), mass(i))?;
        }
        self.whitening.assign(pivots.len(), t, |k, i| rows[(pivots[k], i)]);
        side.basis.assign(t, pivots.len(), |i, k| rows[(pivots[k], i)].conj());
        Ok(())
    }

    /// Fills the table with the small matrix, the identity and the overlaps.
    fn tabulate(&mut self, values: &[f64]) {
        let Self { side, squares: [a, _], whitening: left, work: [first, second], .. } = self;
        let (t, m, followed) = (a.rows(), values.len(), self.bz.columns());
        let (order, table) = (m + left.rows(), &mut self.table);
        table.reset(order, (2 * order + followed).next_multiple_of(ROTATION_LANES));
        (0..order).for_each(|i| table[(i, order + i)] = W::ONE);
        (0..m).for_each(|k| table[(k, k)] = W::from_f64(values[k]));

        first.assign_product(left, &side.residuals);
        table.set_part(m, 0, first);
        // `D` is the Hermitian part of `E^H A E - (R + E^H A X) K^H`.
        second.assign(t, m, |i, k| side.residuals[(i, k)] + side.ax[(i, k)]);
        first.assign(t, t, |i, j| a[(i, j)]);
        first.add_product(second, &side.along);
        second.assign_product(first, &side.basis);
        first.assign_product(left, second);
        for i in m..order {
            for j in m..=i {
                table[(i, j)] = (first[(i - m, j - m)] + first[(j - m, i - m)].conj()).scale(0.5);
            }
            (0..i).for_each(|j| table[(j, i)] = table[(i, j)].conj());
        }

        if followed > 0 {
            table.set_part(0, 2 * order, &self.overlaps);
            first.assign_product(&side.bx, &self.overlaps);
            second.assign(t, followed, |i, z| self.bz[(i, z)] - first[(i, z)]);
            first.assign_product(left, second);
            table.set_part(m, 2 * order, first);
        }
    }

    /// Rotates the table until the solutions can be told apart, and chooses among them.
    fn diagonalize(&mut self, m: usize, scheme: Scheme, limits: &Limits) {
        let (order, slack) = (self.table.rows(), scheme.slack);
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
        let score = |i| scheme.score(value(&self.table, i));
        let barred = |i| i >= m && m > 0 && limits.forbids_exchange(score(i), scheme.score(last));
        self.members.clear();
        self.members.extend((0..order).filter(|&i| !barred(i)));
        self.rotate();
        self.select(scheme);

        // Whatever was left undone, the states must be Ritz vectors of the space that they span.
        self.members.clone_from(&self.chosen);
        self.members.sort_unstable();
        self.weigh(|table, i| (0.25 * f64::EPSILON * value(table, i).abs()).sqrt());
        self.rotate();
        self.select(scheme);
    }

    /// Sets the thresholds: a coupling below the product of its two rows' is not rotated away.
    fn weigh(&mut self, weight: impl Fn(&Mat<W>, usize) -> f64) {
        self.numbers.clear();
        self.numbers.extend((0..self.table.rows()).map(|i| weight(&self.table, i)));
    }

    /// Applies Jacobi's rotations among the members.
    fn rotate(&mut self) {
        let width = self.table.columns();
        let table = (self.table.as_mut_slice(), width);
        (W::kernels().rotate)(Isa::best(), table, &self.members, &self.numbers);
    }

    /// Chooses the best of the members.
    fn select(&mut self, scheme: Scheme) {
        let (order, table) = (self.table.rows(), &self.table);
        self.numbers.clear();
        self.numbers.extend(self.members.iter().map(|&i| match scheme.follows() {
            true => -table.row(i)[2 * order..].iter().map(|entry| entry.abs2()).sum::<f64>(),
            false => scheme.score(table[(i, i)].re()),
        }));
        choose(&self.numbers, scheme.states, &mut self.chosen);
        self.chosen.iter_mut().for_each(|at| *at = self.members[*at]);
    }

    /// Sets `P`, `Q` and the values. Returns the largest multiple of a state that came with `F`.
    fn extract(&mut self) -> f64 {
        let (order, table, chosen) = (self.table.rows(), &self.table, &self.chosen);
        let vector = |i: usize, k: usize| table[(chosen[k], order + i)].conj();
        self.side.extract(chosen.len(), vector, &mut self.work);
        self.values.clear();
        self.values.extend(chosen.iter().map(|&i| table[(i, i)].re()));
        self.work[1].max_abs()
    }
}

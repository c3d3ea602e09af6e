//! All eigenpairs of a small real symmetric matrix: Householder's reduction to a tridiagonal one, and
//! the QR iteration with Wilkinson's shift (Golub and Van Loan, section 8.3).
//!
//! The projected problems of a short solve are most of its time. At their orders a general routine spends
//! more on calls than on arithmetic, so here every row is a few whole registers.

use crate::Element;
use crate::isa::{Isa, Kernel, add_multiple, keep_rolled};

/// Rows are padded to a multiple of this many entries.
const LANES: usize = 8;
/// The iterations that an eigenvalue may take, on average.
const ITERATIONS: usize = 30;
/// Squares of entries below this would lose digits to underflow. Beside entries near 1 they are zero.
const NEGLIGIBLE: f64 = 1e-140;

type Run = [f64; LANES];

/// The eigenvalues of a row-major symmetric matrix whose largest entries are near 1, in no order. Its rows
/// become the eigenvectors. `None` if the iteration does not converge.
pub fn symmetric_eigen(isa: Isa, matrix: &mut [f64], order: usize) -> Option<Vec<f64>> {
    assert!(order > 0 && matrix.len() == order * order);
    isa.run(Decomposition { matrix, order })
}

struct Decomposition<'a> {
    matrix: &'a mut [f64],
    order: usize,
}

/// A symmetric tridiagonal matrix `T`, and the rows of `Q` in `A = Q^T T Q`.
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// Entry `i` couples rows `i` and `i + 1`.
    beside: Vec<f64>,
    basis: Vec<Run>,
}

impl Kernel for Decomposition<'_> {
    type Output = Option<Vec<f64>>;

    #[inline(always)]
    fn run<const FUSED: bool>(self, _: usize) -> Self::Output {
        let (order, runs) = (self.order, self.order.div_ceil(LANES));
        let mut rows = vec![[0.0; LANES]; order * runs];
        for (padded, row) in rows.chunks_exact_mut(runs).zip(self.matrix.chunks_exact(order)) {
            padded.as_flattened_mut()[..order].copy_from_slice(row);
        }
        let mut form = Tridiagonal::new::<FUSED>(rows, order);
        form.diagonalize::<FUSED>()?;
        for (row, padded) in self.matrix.chunks_exact_mut(order).zip(form.basis.chunks_exact(runs))
        {
            row.copy_from_slice(&padded.as_flattened()[..order]);
        }
        Some(form.diagonal)
    }
}

/// `sum = sum of weights[i] rows[i]`, in as many runs of each row as `sum` has.
#[inline(always)]
fn combine<const FUSED: bool>(sum: &mut [Run], weights: &[f64], (rows, runs): (&[Run], usize)) {
    for (at, sum) in sum.iter_mut().enumerate() {
        let mut own = [0.0; LANES];
        for (&weight, row) in weights.iter().zip(rows.chunks_exact(runs)) {
            add_multiple::<f64, LANES, FUSED>(&mut own, weight, &row[at]);
            keep_rolled();
        }
        *sum = own;
    }
}

/// `row += factor other`.
#[inline(always)]
fn add<const FUSED: bool>(row: &mut [Run], factor: f64, other: &[Run]) {
    for (run, &other) in row.iter_mut().zip(other) {
        let mut own = *run;
        add_multiple::<f64, LANES, FUSED>(&mut own, factor, &other);
        *run = own;
        keep_rolled();
    }
}

impl Tridiagonal {
    /// Clears the rows from the last one up, each by a reflection `I - v v^T` of the rows before it.
    #[inline(always)]
    fn new<const FUSED: bool>(mut rows: Vec<Run>, order: usize) -> Self {
        let runs = rows.len() / order;
        let (mut diagonal, mut beside) = (vec![0.0; order], vec![0.0; order]);
        let (mut basis, mut image) = (vec![[0.0; LANES]; rows.len()], vec![[0.0; LANES]; runs]);
        for (i, row) in basis.chunks_exact_mut(runs).enumerate() {
            row.as_flattened_mut()[i] = 1.0;
        }
        for last in (1..order).rev() {
            let (before, row) = rows[..(last + 1) * runs].split_at_mut(last * runs);
            diagonal[last] = row.as_flattened()[last];
            row.as_flattened_mut()[last..].fill(0.0);
            let Some(coupling) = reflector(&mut row.as_flattened_mut()[..last]) else {
                beside[last - 1] = row.as_flattened()[last - 1];
                continue;
            };
            beside[last - 1] = coupling;
            let (v, used) = (&row.as_flattened()[..last], last.div_ceil(LANES));
            // With `w = A v - (v^T A v / 2) v`, the reflected matrix is `A - v w^T - w v^T`.
            combine::<FUSED>(&mut image[..used], v, (before, runs));
            let energy: f64 = v.iter().zip(image.as_flattened()).map(|(v, w)| v * w).sum();
            add::<FUSED>(&mut image[..used], -energy / 2.0, row);
            for (i, own) in before.chunks_exact_mut(runs).enumerate() {
                add::<FUSED>(own, -v[i], &image[..used]);
                add::<FUSED>(own, -image.as_flattened()[i], &row[..used]);
            }
            combine::<FUSED>(&mut image, v, (&basis, runs));
            for (own, &weight) in basis.chunks_exact_mut(runs).zip(v) {
                add::<FUSED>(own, -weight, &image);
            }
        }
        diagonal[0] = rows[0][0];
        Self { diagonal, beside, basis }
    }

    #[inline(always)]
    fn diagonalize<const FUSED: bool>(&mut self) -> Option<()> {
        let mut last = self.diagonal.len() - 1;
        let mut iterations = 0..ITERATIONS * last;
        while last > 0 {
            let Self { diagonal, beside, .. } = &*self;
            let is_cut = |&i: &usize| {
                let size = diagonal[i].abs() + diagonal[i + 1].abs();
                beside[i].abs() <= NEGLIGIBLE.max(f64::EPSILON / 2.0 * size)
            };
            let cut = (0..last).rev().find(is_cut);
            cut.inspect(|&i| self.beside[i] = 0.0);
            match cut.map_or(0, |i| i + 1) {
                first if first == last => last -= 1,
                first => {
                    iterations.next()?;
                    self.chase::<FUSED>(first, last);
                }
            }
        }
        Some(())
    }

    /// One implicit QR step on the rows from `first` to `last`.
    #[inline(always)]
    fn chase<const FUSED: bool>(&mut self, first: usize, last: usize) {
        let Self { diagonal: d, beside: e, basis } = self;
        let (runs, half, corner) =
            (basis.len() / d.len(), (d[last - 1] - d[last]) / 2.0, e[last - 1]);
        let root = (half * half + corner * corner).sqrt().copysign(half);
        let shift = d[last] - corner * (corner / (half + root));
        let (mut x, mut bulge) = (d[first] - shift, e[first]);
        for i in first..last {
            let mut length = (x * x + bulge * bulge).sqrt();
            if length < NEGLIGIBLE {
                length = x.hypot(bulge);
            }
            let (c, s) = if length.is_normal() { (x / length, bulge / length) } else { (1.0, 0.0) };
            if i > first {
                e[i - 1] = length;
            }
            let turn = s * (d[i + 1] - d[i]) + 2.0 * c * e[i];
            (d[i], d[i + 1], e[i]) = (d[i] + s * turn, d[i + 1] - s * turn, c * turn - e[i]);
            (x, bulge) = (e[i], s * e[i + 1]);
            e[i + 1] *= c;
            let (upper, lower) = basis[i * runs..(i + 2) * runs].split_at_mut(runs);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let (a, b) = (*upper, *lower);
                let (mut one, mut other) = (a, b);
                for lane in 0..LANES {
                    one[lane] = Element::mul_add::<FUSED>(c, a[lane], s * b[lane]);
                    other[lane] = Element::mul_add::<FUSED>(c, b[lane], -s * a[lane]);
                }
                (*upper, *lower) = (one, other);
                keep_rolled();
            }
        }
    }
}

/// Turns `row` into the `v` whose reflection clears all but its last entry, and returns what that entry
/// becomes. `None` if the others are negligible as they are.
#[inline(always)]
fn reflector(row: &mut [f64]) -> Option<f64> {
    let (pivot, rest) = row.split_last_mut()?;
    let square: f64 = rest.iter().map(|entry| entry * entry).sum();
    if square <= NEGLIGIBLE * NEGLIGIBLE {
        return None;
    }
    let length = (square + *pivot * *pivot).sqrt().copysign(*pivot);
    *pivot += length;
    let factor = (length * *pivot).sqrt().recip();
    row.iter_mut().for_each(|entry| *entry *= factor);
    Some(-length)
}

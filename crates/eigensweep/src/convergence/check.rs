//! The one test of convergence, from a fresh product. No method returns pairs without it.
//!
//! A pair has converged when `||A x - lambda B x|| <= max(tol |lambda|, atol) ||B x||`, or when the
//! residual is down to its own rounding error, a small multiple of
//! `eps || |A||x| + |lambda||B||x| ||`. The norm of `A` would be no measure of that: a stiff matrix
//! can have a norm 1e13 times its lowest eigenvalue.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::basis::random;
use crate::operator::RowBuffer;
use crate::problem::dense::absolute_product;
use crate::problem::{Matrix, Problem};
use crate::runtime::{Block, panel_rows, panels};
use crate::types::{Complex64, Error, Scalar, Tolerance};

/// The multiple of epsilon in the rounding error of a residual. Storing `x` costs about one, and the
/// combinations that formed it several more.
pub(crate) const ROUNDING: f64 = 16.0;
/// The rows that a sample of `|A||x|` takes for each vector, by their share of it.
const SAMPLED_ROWS: f64 = 1000.0;

/// One row in this many gives a lower bound on `|A||x|`, which most converged residuals are below. It
/// is odd so as not to fall in step with a grid.
const BOUNDING_STRIDE: usize = 7;

/// The errors in a sum of like terms do not cancel, so those of a hub's row grow with its length. Up
/// to this length they stay within [`ROUNDING`].
const SHORT_ROW: f64 = 128.0;

/// How many times the rounding error of a row with this many entries is that of the usual one.
fn row_weight<T>(matrix: &Matrix<T>, entries: u64) -> f64 {
    (entries as f64 / matrix.survey.row_length.max(SHORT_ROW)).max(1.0)
}

/// An eigenvalue or an estimate of one, with what is known of its error, in working units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RitzValue {
    pub value: Complex64,
    /// `||A x - lambda B x|| / ||B x||`.
    pub residual: f64,
    /// The rounding error of that residual, or a lower bound if it was not needed.
    pub rounding: f64,
    /// Whether the pair has passed the test. An estimate never has.
    pub converged: bool,
}

impl RitzValue {
    pub fn estimate(value: impl Into<Complex64>, residual: f64) -> Self {
        Self { value: value.into(), residual, ..Self::default() }
    }
}

/// Tests the first columns of `vectors` against `values`. `U` is `T` or its complex type. An
/// operator with rows needs no further vector.
pub(crate) fn check<T: Scalar, U: Scalar>(
    problem: &Problem<T>,
    tolerance: Tolerance,
    values: impl IntoIterator<Item: Into<Complex64>>,
    vectors: &Block<U>,
) -> Result<Vec<RitzValue>, Error> {
    let values: Vec<Complex64> = values.into_iter().map(Into::into).collect();
    check_values(problem, (tolerance, false), &values, vectors)
}

/// [`check`] for a slice of values. If it `measures`, the rounding errors are no mere lower bounds.
pub(super) fn check_values<T: Scalar, U: Scalar>(
    problem: &Problem<T>,
    (tolerance, measures): (Tolerance, bool),
    values: &[Complex64],
    vectors: &Block<U>,
) -> Result<Vec<RitzValue>, Error> {
    let (norms, moduli) =
        (residual_norms(problem, values, vectors)?, values.iter().map(|z| z.norm()));
    let moduli: Vec<f64> = moduli.collect();
    let verdict = |j: usize, rounding: f64| {
        // It is NaN, which passes no test, for a vector of zeros.
        let residual = norms[j].residual / norms[j].image;
        let converged =
            residual <= tolerance.bound(moduli[j]).max(rounding) && residual.is_finite();
        RitzValue { value: values[j], residual, rounding, converged }
    };
    // `|A||x|` is at least `|A x|`, and is taken for no less than a share of the least row. That bounds
    // the rounding error from below at no cost.
    let least = |j: usize| {
        let of_a = problem.a.survey.least_norm / ROUNDING * norms[j].vector / norms[j].image;
        ROUNDING * problem.epsilon * (of_a.max(moduli[j]) + moduli[j])
    };
    let mut checked: Vec<RitzValue> = (0..values.len()).map(|j| verdict(j, least(j))).collect();
    let in_reach =
        |j: usize| norms[j].residual <= rounding_ceiling(problem, moduli[j]) * norms[j].vector;
    // Without rows, or with a cursor, a bound would cost as much as the whole.
    let may_bound =
        !measures && problem.matrices().all(|own| own.rows.is_some() && !own.survey.has_cursor);
    for stride in may_bound.then_some(BOUNDING_STRIDE).into_iter().chain([1]) {
        if measures || (0..values.len()).any(|j| !checked[j].converged && in_reach(j)) {
            for (j, error) in
                errors_in_rows(problem, stride, &moduli, vectors)?.into_iter().enumerate()
            {
                checked[j] = verdict(j, least(j).max(error / norms[j].image));
            }
        }
    }
    Ok(checked)
}

/// What [`rounding_errors`] can be at most, for a vector of length 1: a residual above it needs no
/// closer look.
pub(crate) fn rounding_ceiling<T: Scalar>(problem: &Problem<T>, modulus: f64) -> f64 {
    // A probe sees the typical size of an operator, and an eigenvalue can be far above that.
    let norm = |matrix: Matrix<T>| {
        matrix.survey.norm
            * if matrix.rows.is_some() {
                row_weight(&matrix, matrix.survey.longest_row)
            } else {
                1e3
            }
    };
    ROUNDING * problem.epsilon * (norm(problem.a) + modulus * problem.b.map_or(1.0, norm))
}

/// The rounding error of `||A x - lambda B x||` for the first columns of `vectors`, whose working
/// values have these moduli.
pub(crate) fn rounding_errors<T: Scalar, U: Scalar>(
    problem: &Problem<T>,
    moduli: &[f64],
    vectors: &Block<U>,
) -> Result<Vec<f64>, Error> {
    errors_in_rows(problem, 1, moduli, vectors)
}

/// [`rounding_errors`], where `|A||x|` and `|B||x|` are taken only in every `stride`-th row.
fn errors_in_rows<T: Scalar, U: Scalar>(
    problem: &Problem<T>,
    stride: usize,
    moduli: &[f64],
    vectors: &Block<U>,
) -> Result<Vec<f64>, Error> {
    // With a mass, a row can be empty in both, and a vector's entry there means nothing.
    let empty_row = if problem.b.is_none() { problem.a.survey.norm } else { 0.0 };
    let of_a = absolute_norms(problem, Some(&problem.a), (empty_row, stride), vectors)?;
    let lengths = absolute_norms(problem, None, (0.0, 1), vectors)?;
    let of_b = match &problem.b {
        Some(b) => absolute_norms(problem, Some(b), (0.0, stride), vectors)?,
        None => lengths.clone(),
    };
    // Without the entries, `|A||x|` can come out as 0, which no residual would get below.
    let error = |(j, modulus): (usize, &f64)| {
        let of_a = of_a[j].max(problem.a.survey.least_norm * lengths[j] / ROUNDING);
        ROUNDING * problem.epsilon * (of_a + modulus * of_b[j])
    };
    Ok(moduli.iter().enumerate().map(error).collect())
}

struct Norms {
    residual: f64,
    /// `||B x||`.
    image: f64,
    vector: f64,
}

fn residual_norms<T: Scalar, U: Scalar>(
    problem: &Problem<T>,
    values: &[Complex64],
    vectors: &Block<U>,
) -> Result<Vec<Norms>, Error> {
    let (width, count) = (vectors.columns(), values.len());
    let values: Vec<U> = values.iter().map(|value| U::from_parts(value.re, value.im)).collect();
    let a = Image::new(problem, &problem.a, vectors)?;
    let b = problem.b.as_ref().map(|b| Image::new(problem, b, vectors)).transpose()?;
    let work = (problem.a.row_work() + 8) * width;
    let sums = problem.context.pass::<U, 0>([], work, 3 * count, &|share| {
        let (mut next_a, mut next_b) = (a.panels(), b.as_ref().map(Image::panels));
        let [mut ax, mut bx] = [(); 2].map(|()| vec![U::ZERO; problem.a.panel_rows(width) * width]);
        for rows in problem.a.panels(share.rows, width) {
            let x = vectors.panel(rows.clone());
            next_a(rows.clone(), &mut ax[..x.len()]);
            let bx = next_b.as_mut().map_or(x, |next_b| {
                next_b(rows, &mut bx[..x.len()]);
                &bx[..x.len()]
            });
            for (j, (&value, sums)) in values.iter().zip(share.sums.chunks_exact_mut(3)).enumerate()
            {
                let (mut residual, mut image, mut vector) = (0.0, 0.0, 0.0);
                for at in (j..x.len()).step_by(width) {
                    residual += (ax[at] - value * bx[at]).abs2();
                    image += bx[at].abs2();
                    vector += x[at].abs2();
                }
                sums.iter_mut().zip([residual, image, vector]).for_each(|(sum, part)| *sum += part);
            }
        }
    });
    let norms =
        |s: &[f64]| Norms { residual: s[0].sqrt(), image: s[1].sqrt(), vector: s[2].sqrt() };
    Ok(sums.chunks_exact(3).map(norms).collect())
}

/// The product of a matrix with a block, formed panel by panel where the matrix has rows. To a real
/// matrix, a complex block is a real one of twice the width.
struct Image<'a, T, U> {
    /// What is left to do for each panel.
    matrix: Matrix<'a, T>,
    x: &'a [T],
    width: usize,
    whole: Option<Block<U>>,
}

impl<'a, T: Scalar, U: Scalar> Image<'a, T, U> {
    fn new(
        problem: &Problem<T>,
        matrix: &'a Matrix<'a, T>,
        x: &'a Block<U>,
    ) -> Result<Self, Error> {
        let width = x.columns() * U::PARTS / T::PARTS;
        let (context, entries) = (problem.context, cast_slice(x.as_slice()));
        let mut whole =
            matrix.multiplies_whole(width).then(|| context.block::<U>(x.columns())).transpose()?;
        let y = whole.as_mut().map_or(&mut [][..], |y| cast_slice_mut(y.as_mut_slice()));
        Ok(Self {
            matrix: matrix.begin_product(context, (entries, width), y)?,
            x: entries,
            width,
            whole,
        })
    }

    /// A function that writes consecutive panels of the product.
    fn panels(&self) -> impl FnMut(Range<usize>, &mut [U]) {
        let mut product = self.matrix.product(self.x, self.width);
        move |rows, out| {
            if let Some(whole) = &self.whole {
                out.copy_from_slice(whole.panel(rows.clone()));
            }
            product.complete(rows, cast_slice_mut(out));
        }
    }
}

/// `|| |M| |x| ||` for each column, where no matrix is the identity, and an empty row has
/// `empty_row` on its diagonal. Of a matrix with rows, only every `stride`-th is counted.
fn absolute_norms<T: Scalar, U: Scalar>(
    problem: &Problem<T>,
    matrix: Option<&Matrix<T>>,
    (empty_row, stride): (f64, usize),
    x: &Block<U>,
) -> Result<Vec<f64>, Error> {
    let (context, width, entries) = (problem.context, x.columns(), x.as_slice());
    let squares = match matrix.map(|matrix| (matrix, matrix.rows)) {
        None => context.pass::<U, 0>([], width, width, &|share| {
            add_squares(x.panel(share.rows), share.sums);
        }),
        Some((matrix, Some(rows)))
            if matrix.survey.row_length == context.rows as f64
                && !matrix.survey.has_cursor
                && width > 0 =>
        {
            let moduli =
                (0..width).flat_map(|j| x.column(j)).map(|x| x.abs() * matrix.factor.abs());
            let moduli: Vec<f64> = moduli.collect();
            context.pass::<U, 0>([], context.rows * width, width, &|share| {
                absolute_product(
                    rows,
                    share.rows.filter(|i| i % stride == 0),
                    &moduli,
                    &mut |row| add_squares(row, share.sums),
                );
            })
        }
        Some((matrix, Some(rows))) => {
            // Where a cursor spares a product the entries, a sample of the rows must do: some of
            // all, and those that hold much of a vector. It takes no second block.
            let any_row = matrix.row_work() as f64 / matrix.survey.row_length;
            let lengths = if any_row < 1.0 {
                absolute_norms(problem, None, (0.0, 1), x)?
            } else {
                Vec::new()
            };
            let chance = |i: usize| {
                let shares =
                    entries[i * width..].iter().zip(&lengths).map(|(x, l)| x.abs2() / (l * l));
                (any_row + SAMPLED_ROWS * shares.sum::<f64>()).min(1.0)
            };
            context.pass::<U, 0>([], matrix.row_work() * width, width, &|share| {
                let (mut buffer, mut row) = (RowBuffer::new(), vec![0.0; width]);
                let is_drawn =
                    |&i: &usize| any_row >= 1.0 || random::uniform(1, i, 0).abs() <= chance(i);
                for i in share.rows.filter(|i| i % stride == 0).filter(is_drawn) {
                    let factor = matrix.factor.abs() / chance(i).sqrt();
                    row.fill(0.0);
                    let stored = rows.row(i, &mut buffer);
                    // An empty row has no scale of its own, and its vector is only kept apart from
                    // the others to their rounding error.
                    let is_empty = stored.values().iter().all(|&value| value == T::ZERO);
                    let own = is_empty.then_some((i, T::from_f64(empty_row / matrix.factor)));
                    let weight = factor * row_weight(matrix, stored.values().len() as u64);
                    for (j, value) in stored.entries().chain(own) {
                        let (size, x) = (value.abs() * weight, &entries[j * width..]);
                        row.iter_mut().zip(x).for_each(|(sum, x)| *sum += size * x.abs());
                    }
                    add_squares(&row, share.sums);
                }
            })
        }
        // Without the entries: random weights on `x` undo the cancellation in `M x`, and give about
        // the same size.
        Some((matrix, _)) => {
            let mut weighted = context.block::<U>(width)?;
            for (at, (out, x)) in weighted.as_mut_slice().iter_mut().zip(entries).enumerate() {
                *out = x.scale(2.0 * random::uniform(1, context.first_row() + at / width, 0));
            }
            let image = Image::new(problem, matrix, &weighted)?;
            context.pass::<U, 0>([], matrix.row_work() * width, width, &|share| {
                let (mut next, mut panel) =
                    (image.panels(), vec![U::ZERO; panel_rows(width) * width]);
                for rows in panels(share.rows, width) {
                    let panel = &mut panel[..rows.len() * width];
                    next(rows, panel);
                    add_squares(panel, share.sums);
                }
            })
        }
    };
    Ok(squares.into_iter().map(f64::sqrt).collect())
}

fn add_squares<T: Scalar>(panel: &[T], sums: &mut [f64]) {
    for row in panel.chunks_exact(sums.len().max(1)) {
        sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry.abs2());
    }
}

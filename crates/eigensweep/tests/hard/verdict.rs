//! Whether a solution is the right one, without the solver's help.

use eigensweep::operator::{RowBuffer, Rows};
use eigensweep::{Method, Operator, Scalar, Select, Solution, Solver};

use crate::pencil::Pencil;

/// The exact values that `select` asks for, best first, and what they are ranked by.
fn expected(values: &[f64], select: &Select) -> (Vec<f64>, impl Fn(f64) -> f64 + use<>) {
    let (sign, centre, span) = match *select {
        Select::Smallest(_) => (1.0, None, f64::MIN..=f64::MAX),
        Select::Largest(_) => (-1.0, None, f64::MIN..=f64::MAX),
        Select::SmallestMagnitude(_) => (1.0, Some(0.0), f64::MIN..=f64::MAX),
        Select::LargestMagnitude(_) => (-1.0, Some(0.0), f64::MIN..=f64::MAX),
        Select::Nearest(_, target) => (1.0, Some(target), f64::MIN..=f64::MAX),
        Select::Above(_, point) => (1.0, None, point..=f64::MAX),
        Select::Below(_, point) => (-1.0, None, f64::MIN..=point),
        Select::Interval(low, high) => (1.0, None, low..=high),
        _ => unimplemented!("{select:?}"),
    };
    let score = move |value: f64| sign * centre.map_or(value, |centre: f64| (value - centre).abs());
    let mut wanted: Vec<f64> =
        values.iter().copied().filter(|value| span.contains(value)).collect();
    wanted.sort_by(|&x, &y| score(x).total_cmp(&score(y)));
    wanted.truncate(select.count().unwrap_or(usize::MAX));
    (wanted, score)
}

impl<T: Scalar> Pencil<T> {
    /// What is wrong with a solution to the default tolerance, if anything is.
    pub fn fault(&self, select: &Select, solution: &Solution<T>) -> Option<String> {
        let tolerance = if T::EPSILON > f64::EPSILON { 1e-4 } else { 1e-8 };
        let (found, (wanted, score)) = (&solution.values, expected(&self.values, select));
        let slack = |value: f64| 2.0 * tolerance * value.abs() + self.noise;
        let mut unused = self.values.clone();
        let mut is_right = |(&value, &exact): (&f64, &f64)| {
            let error = |j: usize| (unused[j] - value).abs();
            let nearest = (0..unused.len()).min_by(|&i, &j| error(i).total_cmp(&error(j))).unwrap();
            (unused.swap_remove(nearest) - value).abs() <= slack(value)
                && (score(value) - score(exact)).abs() <= slack(value).max(slack(exact))
        };
        if found.len() != wanted.len() || !found.iter().zip(&wanted).all(&mut is_right) {
            return Some(format!("found {found:?} in place of {wanted:?}"));
        }

        let (x, width) = (solution.vectors.as_slice(), found.len());
        let (mut ax, mut bx) = (x.to_vec(), x.to_vec());
        if width > 0 {
            self.a.apply(x, &mut ax, width).unwrap();
            self.b.iter().for_each(|b| b.apply(x, &mut bx, width).unwrap());
        }
        let column = |j: usize| (j..x.len()).step_by(width);
        for (j, &value) in found.iter().enumerate() {
            let residual = column(j).map(|at| (ax[at] - bx[at] * T::from_f64(value)).abs());
            let image = column(j).map(|at| bx[at].abs()).fold(0.0, f64::hypot);
            let residual = residual.fold(0.0, f64::hypot) / image;
            // In mixed units, the rounding error of `A x` can be far above that of the values.
            let size = |i| {
                self.a
                    .row(i, &mut RowBuffer::new())
                    .entries()
                    .map(|(l, entry)| entry.abs() * x[l * width + j].abs())
                    .sum::<f64>()
            };
            let rounding =
                16.0 * T::EPSILON * (0..self.a.dim()).map(size).fold(0.0, f64::hypot) / image;
            if residual.is_nan() || residual > slack(value) + rounding.max(16.0 * self.noise) {
                return Some(format!("the residual of {value} is {residual:e}"));
            }
            for i in 0..=j {
                let terms = column(i).zip(column(j)).map(|(p, q)| x[p].conj() * bx[q]);
                let error = (terms.sum::<T>() - T::from_f64(f64::from(i == j))).abs();
                if error > 0.01 * tolerance.max(1e5 * T::EPSILON) {
                    return Some(format!("vectors {i} and {j} are orthonormal only to {error:e}"));
                }
            }
        }
        None
    }

    /// Runs a solver that was made for this selection, and asserts that it is right.
    #[track_caller]
    pub fn confirm(&self, select: &Select, solver: Solver<T>) -> Solution<T> {
        let solution = solver.solve().unwrap_or_else(|error| panic!("{select:?}: {error:?}"));
        assert_eq!(self.fault(select, &solution), None, "{select:?} by {}", solution.method);
        solution
    }

    /// Asserts that a method is right. `auto` must not be so by way of `dense`.
    #[track_caller]
    pub fn solved(&self, select: Select, method: Method) -> Solution<T> {
        let solution = self.confirm(&select, self.solver(&select).method(method));
        assert!(method == Method::Dense || solution.method != Method::Dense, "{select:?}");
        solution
    }
}

//! Operators without rows, and inverses of the caller's.

use eigensweep::{Complex64, Error, Operator, Select, SolveError};

use crate::matrices::*;
use crate::pencils::weighted;

/// A matrix that shows only its products.
pub struct Hidden(pub usize, pub Entries);

fn multiply(
    entries: impl Iterator<Item = (usize, usize, f64)>,
    x: &[f64],
    y: &mut [f64],
    width: usize,
) {
    y.fill(0.0);
    for (i, j, entry) in entries {
        (0..width).for_each(|c| y[i * width + c] += entry * x[j * width + c]);
    }
}

impl Operator<f64> for Hidden {
    fn dim(&self) -> usize {
        self.0
    }

    fn apply(&self, x: &[f64], y: &mut [f64], width: usize) -> Result<(), Error> {
        multiply(self.1.iter().copied(), x, y, width);
        Ok(())
    }

    fn apply_adjoint(&self, x: &[f64], y: &mut [f64], width: usize) -> Result<(), Error> {
        multiply(self.1.iter().map(|&(i, j, entry)| (j, i, entry)), x, y, width);
        Ok(())
    }
}

/// `(cycle - shift)^-1`, which is a geometric series in the cycle.
fn cycle_inverse(order: usize, shift: f64) -> Hidden {
    let first = 1.0 / (shift.powi(-(order as i32)) - 1.0) / shift;
    let row = |i| (0..order).map(move |p| (i, (i + p) % order, first * shift.powi(-(p as i32))));
    Hidden(order, (0..order).flat_map(row).collect())
}

#[test]
fn products_are_enough_for_a_pencil() {
    let (a, b) = weighted(&flow(60, 0.02), 60);
    let (a, b) = (Hidden(60, a), Hidden(60, b));
    let solution = krylov(&a, Select::Largest(2)).mass(&b).solve_general().unwrap();
    assert_values(&solution.values, &flow_values(60, 0.02)[58..], 1e-7);
}

#[test]
fn products_are_enough_for_a_target() {
    let (matrix, exact) = (Hidden(100, flow(100, 0.02)), flow_values(100, 0.02));
    let solution = krylov(&matrix, Select::Nearest(3, exact[20].re)).solve_general().unwrap();
    assert_values(&solution.values, &exact[19..22], 1e-7);
}

#[test]
fn a_value_inside_a_ring_of_others_is_not_passed_over() {
    // Arnoldi's iteration converges to the ring, and a polynomial can hardly single out its centre.
    let mut entries = cycle(400);
    entries.push((400, 400, 0.9));
    let matrix = Hidden(401, entries);
    match krylov(&matrix, Select::SmallestMagnitude(1)).max_sweeps(1500).solve_general() {
        Ok(solution) => assert_values(&solution.values, &[0.9.into()], 1e-8),
        Err(error) => assert!(matches!(error, SolveError::Unfinished { .. })),
    }
}

#[test]
fn the_callers_inverse_replaces_the_factorization() {
    let matrix = Hidden(200, cycle(200));
    for shift in [1.02, 1.0 + 1e-8] {
        let inverse = cycle_inverse(200, shift);
        let solver = krylov(&matrix, Select::Nearest(3, shift)).shift_invert(&inverse);
        let solution = solver.solve_general().unwrap();
        assert_values(&solution.values, &[-1, 0, 1].map(|j| root_of_unity(j, 200)), 1e-8);
        assert!(solution.sweeps < 150, "{} sweeps", solution.sweeps);
    }
}

#[test]
fn a_rule_works_through_the_callers_inverse_without_naming_the_shift() {
    let (matrix, inverse) = (Hidden(200, cycle(200)), cycle_inverse(200, 1.02));
    let score = |z: Complex64| -(z - 1.02).inv().im;
    let solver = krylov(&matrix, Select::by_rule(2, score)).shift_invert(&inverse);
    let solution = solver.solve_general().unwrap();
    assert_values(&solution.values, &[-1, -2].map(|j| root_of_unity(j, 200)), 1e-8);
    assert!(solution.sweeps < 200, "{} sweeps", solution.sweeps);
}

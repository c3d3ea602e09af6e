//! The passes of a sweep, by the equations that their results must satisfy.

use eigensweep_kernels::{Diagonal, Element, Isa, Job, Pass, SWEEP_WIDTHS, Sparse, Splitting};
use num_complex::Complex64;

use crate::{assert_close, for_types, matrix, noise, sharing, wide};

const ORDER: usize = 150;
const OMEGA: f64 = 1.25;
const PIVOT: f64 = 5.0;
/// The diagonals `E` and `K`.
const E: f64 = PIVOT / OMEGA;
const K: f64 = 2.0 * E - PIVOT;

struct Fixture<T: Element> {
    isa: Isa,
    matrix: Sparse<'static, T>,
    splitting: Splitting<T>,
    width: usize,
}

/// Jobs that may run at once may also run in reverse.
fn backwards(jobs: Vec<Job>) {
    jobs.into_iter().rev().for_each(|job| job());
}

impl<T: Element> Fixture<T> {
    /// With coded and with plain entries, at each width.
    fn all(isa: Isa, threads: usize) -> impl Iterator<Item = Self> {
        [5, 1000].into_iter().flat_map(move |kinds| {
            SWEEP_WIDTHS.map(|width| {
                let matrix = matrix::<T>(ORDER, kinds);
                let splitting = Splitting::new(&matrix, 1.0, sharing(threads), &backwards).0;
                Self { isa, matrix, splitting, width }
            })
        })
    }

    fn block(&self, seed: usize) -> Vec<T> {
        noise(seed, ORDER * self.width)
    }

    fn run(&self, pass: Pass<T>, mut y: Vec<T>) -> Vec<T> {
        let diagonal = Diagonal { entries: &[T::Real::from_f64(PIVOT); ORDER], omega: OMEGA };
        (T::kernels().sweep)(
            self.isa,
            &self.splitting,
            diagonal,
            pass,
            (&mut y, self.width),
            &backwards,
        );
        y
    }

    /// `(lower L + diagonal I + upper U) x`, in the natural order.
    fn times(&self, [lower, diagonal, upper]: [f64; 3], x: &[T]) -> Vec<Complex64> {
        let (x, n) = (wide(x), self.width);
        let entry = |at: usize| {
            let (columns, values) = self.matrix.row(at / n);
            let term = |(&j, value): (&u32, Complex64)| {
                let weight = [lower, 0.0, upper][((j as usize).cmp(&(at / n)) as i8 + 1) as usize];
                weight * value * x[j as usize * n + at % n]
            };
            columns.iter().zip(wide(values)).map(term).sum::<Complex64>() + diagonal * x[at]
        };
        (0..x.len()).map(entry).collect()
    }

    #[track_caller]
    fn assert_equal(&self, found: &[Complex64], expected: &[Complex64]) {
        assert_close::<T, _>(self.isa, found, expected, 16);
    }
}

fn sum(a: Vec<Complex64>, b: Vec<Complex64>) -> Vec<Complex64> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

#[test]
fn passes_solve_their_triangles() {
    fn check<T: Element>(isa: Isa) {
        for f in Fixture::<T>::all(isa, 1) {
            let (rhs, old) = (&f.block(1)[..], f.block(2));
            let y = f.run(Pass::Forward { rhs }, old.clone());
            f.assert_equal(&f.times([1.0, E, 0.0], &y), &wide(rhs));
            let y = f.run(Pass::Backward { rhs }, old.clone());
            f.assert_equal(&f.times([0.0, E, 1.0], &y), &wide(rhs));

            let mut turned = f.block(3);
            let y = f.run(Pass::Turn { weight: 0.5, turned: &mut turned }, old.clone());
            f.assert_equal(&wide(&turned), &f.times([0.0, 0.5 * K, 0.0], &old));
            f.assert_equal(&f.times([0.0, E, 1.0], &y), &wide(&turned));

            let y = f.run(Pass::Smooth { rhs }, old.clone());
            let left = sum(f.times([0.0, E, 1.0], &y), f.times([1.0, PIVOT - E, 0.0], &old));
            f.assert_equal(&left, &wide(rhs));
        }
    }
    for_types!(check);
}

#[test]
fn an_iteration_preconditions_the_shifted_residual() {
    fn check<T: Element>(isa: Isa) {
        for f in Fixture::<T>::all(isa, 1) {
            let (rhs, w, before) = (&f.block(1)[..], f.block(2), f.block(3));
            let current: Vec<T> =
                f.times([0.0, E, 1.0], &w).into_iter().map(Element::cast).collect();
            let (shifts, mass) = (&noise::<f64>(4, f.width)[..], noise::<T::Real>(5, ORDER));
            let mut next = before.clone();
            let pass = Pass::Iterate {
                rhs,
                current: &current,
                previous: &mut next,
                fresh: false,
                momentum: 0.25,
                weight: 2.0,
                shifts,
                mass: Some(&mass),
            };
            f.run(pass, w.clone());

            let z = |at: usize| {
                let step = next[at] - current[at] - (current[at] - before[at]).scale(0.25);
                step.scale(1.0 / (2.0 * K))
            };
            let z: Vec<T> = (0..w.len()).map(z).collect();
            let shifted =
                |at: usize| rhs[at] + w[at].scale(shifts[at % f.width] * mass[at / f.width].re());
            let shifted: Vec<T> = (0..w.len()).map(shifted).collect();
            let left = sum(f.times([1.0, E, 0.0], &z), f.times([1.0, PIVOT, 1.0], &w));
            f.assert_equal(&left, &wide(&shifted));
        }
    }
    for_types!(check);
}

/// Whatever order the pieces have, this holds only if the sweep is exact in some order.
#[test]
fn a_forward_pass_leaves_its_residual_for_any_number_of_threads() {
    fn check<T: Element>(isa: Isa) {
        for f in [1, 2, 5].into_iter().flat_map(|threads| Fixture::<T>::all(isa, threads)) {
            let rhs = &f.block(1)[..];
            let y = f.run(Pass::Forward { rhs }, f.block(2));
            let residual = f.run(Pass::Residual { solved: &y }, f.block(3));
            f.assert_equal(&sum(f.times([1.0, PIVOT, 1.0], &y), wide(&residual)), &wide(rhs));
        }
    }
    for_types!(check);
}

/// Together the dense rows have more entries than a piece holds. If all rows were cut as finely as
/// these must be, the table of which blocks touch would take 256 GiB.
#[test]
fn a_few_dense_rows_are_cut_without_cutting_the_others() {
    const ROWS: usize = 1 << 21;
    const DENSE: usize = 8;
    let row = |i: usize| if i < DENSE { 0..ROWS as u32 } else { i as u32 - 1..i as u32 + 1 };
    let offsets: Vec<_> =
        (0..=ROWS).map(|i| i.min(DENSE) * ROWS + 2 * i.saturating_sub(DENSE)).collect();
    let (columns, values): (Vec<_>, _) =
        ((0..ROWS).flat_map(row).collect(), vec![1.0; offsets[ROWS]]);
    let matrix = Sparse::<f64>::new(ROWS, offsets.into(), columns.into(), values.into()).unwrap();
    for threads in [1, 2] {
        let splitting = Splitting::<f64>::new(&matrix, 1.0, sharing(threads), &backwards).0;
        let run = |pass: Pass<f64>| {
            let (isa, mut y) = (Isa::all().into_iter().next().unwrap(), vec![0.0; ROWS]);
            let diagonal = Diagonal { entries: &vec![1.0; ROWS], omega: 1.0 };
            (f64::kernels().sweep)(isa, &splitting, diagonal, pass, (&mut y, 1), &backwards);
            y
        };
        // All numbers are whole, so `A y + residual = 1` holds exactly.
        let y = run(Pass::Forward { rhs: &vec![1.0; ROWS] });
        for (i, residual) in run(Pass::Residual { solved: &y }).into_iter().enumerate() {
            assert_eq!(row(i).map(|j| y[j as usize]).sum::<f64>() + residual, 1.0, "row {i}");
        }
    }
}

#[test]
fn a_wavefront_on_real_threads_sweeps_a_grid_in_its_natural_order() {
    const SIDES: [usize; 3] = [23, 24, 14];
    let order: usize = SIDES.iter().product();
    let place = |i: usize| [i % SIDES[0], i / SIDES[0] % SIDES[1], i / (SIDES[0] * SIDES[1])];
    let (mut offsets, mut columns) = (vec![0], Vec::new());
    for i in 0..order {
        let touches = |&j: &usize| (0..3).all(|axis| place(i)[axis].abs_diff(place(j)[axis]) <= 1);
        columns
            .extend((i.saturating_sub(600)..order.min(i + 600)).filter(touches).map(|j| j as u32));
        offsets.push(columns.len());
    }
    let values = vec![-1.0; columns.len()];
    let matrix = Sparse::<f64>::new(order, offsets.into(), columns.into(), values.into()).unwrap();
    let at_once = |jobs: Vec<Job>| {
        std::thread::scope(|scope| jobs.into_iter().for_each(|job| drop(scope.spawn(job))))
    };
    let (rhs, pivots) = (noise::<f64>(1, 4 * order), vec![26.0; order]);
    let [one, others @ ..] = [1, 2, 5].map(|threads| {
        let (splitting, mut y) = (
            Splitting::<f64>::new(&matrix, 1.0, sharing(threads), &backwards).0,
            vec![0.0; 4 * order],
        );
        for pass in [Pass::Forward { rhs: &rhs }, Pass::Smooth { rhs: &rhs }] {
            let diagonal = Diagonal { entries: &pivots, omega: OMEGA };
            (f64::kernels().sweep)(Isa::best(), &splitting, diagonal, pass, (&mut y, 4), &at_once);
        }
        y
    });
    others.iter().for_each(|y| assert_close::<f64, _>(Isa::best(), y, &wide(&one), 4));
}

//! Multigrid for systems, on an elastic block of trilinear bricks, against a factorization.

use eigensweep::{Block, Csr, Error, Method, Operator, Select, SolveError, Solver};

use crate::mapped;

/// A block of `side + 2` by `side + 1` by `side` nodes a unit apart, which is held beyond its first face.
struct Solid {
    sides: [usize; 3],
    stiffness: Csr<'static, f64>,
    mass: Csr<'static, f64>,
}

/// The integral of the hat functions at `i` and `j` on an axis, each with or without its derivative.
fn integral((i, j): (usize, usize), derivatives: [bool; 2], cells: [bool; 2]) -> f64 {
    let cell = |is_before: bool| {
        let slope = |own: usize| if (own == i) == is_before { 1.0 } else { -1.0 };
        match derivatives {
            [true, true] => slope(i) * slope(j),
            [true, false] => slope(i) / 2.0,
            [false, true] => slope(j) / 2.0,
            _ => (1.0 + f64::from(i == j)) / 6.0,
        }
    };
    f64::from(cells[0] && j <= i) * cell(true) + f64::from(cells[1] && j >= i) * cell(false)
}

fn place([_, ny, nz]: [usize; 3], node: usize) -> [usize; 3] {
    [node / (ny * nz), node / nz % ny, node % nz]
}

impl Solid {
    fn new(side: usize) -> Self {
        let (sides, mut stiffness, mut mass) = ([side + 2, side + 1, side], Vec::new(), Vec::new());
        let count: usize = sides.iter().product();
        for (p, q) in (0..count).flat_map(|p| (0..count).map(move |q| (p, q))) {
            let (from, to) = (place(sides, p), place(sides, q));
            if (0..3).any(|axis| from[axis].abs_diff(to[axis]) > 1) {
                continue;
            }
            let form = |test: usize, trial: usize| -> f64 {
                let cells =
                    |axis: usize| [axis == 0 || from[axis] > 0, from[axis] + 1 < sides[axis]];
                (0..3)
                    .map(|axis| {
                        integral((from[axis], to[axis]), [axis == test, axis == trial], cells(axis))
                    })
                    .product()
            };
            for (a, b) in (0..9).map(|at| (at / 3, at % 3)) {
                let trace = f64::from(a == b) * (0..3).map(|axis| form(axis, axis)).sum::<f64>();
                stiffness.push((3 * p + a, 3 * q + b, 1.5 * form(a, b) + form(b, a) + trace));
            }
            mass.extend((0..3).map(|a| (3 * p + a, 3 * q + a, form(3, 3))));
        }
        let [stiffness, mass] =
            [stiffness, mass].map(|own| Csr::from_triplets(3 * count, own).unwrap());
        Self { sides, stiffness, mass }
    }

    /// The same solid with row `i` at `row(i)`.
    fn renumbered(&self, row: impl Fn(usize) -> usize) -> Self {
        let [stiffness, mass] = [&self.stiffness, &self.mass]
            .map(|own| mapped(own, |i, j, value| (row(i), row(j), value)));
        Self { stiffness, mass, ..*self }
    }

    /// Three translations and three rotations, in row `i`.
    fn rigid_modes(&self, i: usize) -> [f64; 6] {
        let (at, direction) = (place(self.sides, i / 3), i % 3);
        let mut row = [0.0; 6];
        row[direction] = 1.0;
        row[3 + (direction + 1) % 3] = at[(direction + 2) % 3] as f64;
        row[3 + (direction + 2) % 3] = -(at[(direction + 1) % 3] as f64);
        row
    }

    fn lowest(&self, k: usize, method: Method) -> Solver<'_, f64> {
        Solver::new(&self.stiffness, Select::Smallest(k)).mass(&self.mass).method(method).threads(1)
    }

    /// The cycles that multigrid takes to the values of a factorization.
    #[track_caller]
    fn cycles(&self, k: usize, near_null: Option<&Block<f64>>) -> usize {
        let found = near_null
            .into_iter()
            .fold(self.lowest(k, Method::Multilevel), Solver::near_null)
            .solve()
            .unwrap();
        for (value, exact) in
            found.values.iter().zip(self.lowest(k, Method::Factor).solve().unwrap().values)
        {
            assert!((value - exact).abs() < 1e-11 * exact, "{value} for {exact}");
        }
        found.sweeps
    }
}

#[test]
fn a_solid_takes_as_few_cycles_at_any_size_and_for_one_mode() {
    for (side, k) in [(6, 6), (13, 6), (13, 1)] {
        let cycles = Solid::new(side).cycles(k, None);
        assert!(cycles <= 36, "{cycles} cycles for {k} modes at {side}");
    }
}

#[test]
fn the_unknowns_may_be_numbered_direction_by_direction() {
    let solid = Solid::new(10);
    let (nodes, by_node) = (solid.mass.dim() / 3, solid.cycles(6, None));
    let by_direction = solid.renumbered(|i| i % 3 * nodes + i / 3).cycles(6, None);
    assert!(by_direction <= by_node + 6, "{by_direction} cycles, and {by_node} node by node");
}

#[test]
fn given_rigid_modes_serve_rows_in_any_order() {
    let solid = Solid::new(10);
    let order = solid.mass.dim();
    let (row, mut modes) = (|i: usize| i * 7919 % order, vec![[0.0; 6]; order]);
    let swapped =
        |i: usize| row(if (i / 3).is_multiple_of(2) { i } else { i - i % 3 + (i + 1) % 3 });
    (0..order).for_each(|i| modes[swapped(i)] = solid.rigid_modes(i));
    let (scattered, modes) =
        (solid.renumbered(swapped), Block::from_fn(order, 6, |i, j| modes[i][j]).unwrap());
    let (given, found) = (scattered.cycles(6, Some(&modes)), scattered.cycles(6, None));
    assert!(
        given <= 32 && given < found && found <= 70,
        "{given} cycles, and {found} without the modes"
    );
}

#[test]
fn near_null_vectors_of_no_use_change_only_the_time() {
    let solid = Solid::new(5);
    let order = solid.mass.dim();
    // Ten columns are more than a sweep takes at once.
    let useless =
        Block::from_fn(order, 10, |i, j| if j < 2 { 0.0 } else { ((i * (j / 2)) as f64).sin() })
            .unwrap();
    solid.cycles(3, Some(&useless));
    let many = Block::from_fn(order, 13, |_, _| 1.0).unwrap();
    let short = Block::from_fn(order - 1, 1, |_, _| 1.0).unwrap();
    for unfit in [&short, &many] {
        let refused = solid.lowest(3, Method::Auto).near_null(unfit).solve();
        assert!(
            matches!(refused, Err(SolveError::Failed(Error::Invalid(why))) if why.contains("near-null"))
        );
    }
}

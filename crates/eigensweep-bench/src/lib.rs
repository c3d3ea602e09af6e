//! A three-dimensional grid, ready for the kernels.

use eigensweep_kernels::{
    Diagonal, Element, Isa, Job, Pass, Sharing, Sparse, Splitting, with_capacity,
};

/// The couplings of a cube's points, in both of the forms that kernels take.
pub struct Cube {
    /// Compressed sparse rows.
    pub matrix: Sparse<'static, f64>,
    /// The copy that is swept.
    pub splitting: Splitting<f32>,
    pivots: Vec<f32>,
}

fn in_turn(jobs: Vec<Job>) {
    jobs.into_iter().for_each(|job| job());
}

/// A vector of one value, on the pages that the solver would give it.
pub fn filled<T: Clone>(length: usize, value: T) -> Vec<T> {
    let mut vector = with_capacity(length);
    vector.resize(length, value);
    vector
}

impl Cube {
    /// Unless they are `uniform`, the couplings have too many values to be coded.
    pub fn new(side: usize, uniform: bool) -> Self {
        let (order, strides) = (side.pow(3), [side * side, side, 1]);
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for i in 0..order {
            let before = strides.iter().filter(|&s| i / s % side > 0).map(|s| i - s);
            let after = strides.iter().rev().filter(|&s| i / s % side < side - 1).map(|s| i + s);
            for j in before.chain(after) {
                columns.push(j as u32);
                values.push(if uniform { -1.0 } else { (i + j) as f64 / (4 * order) as f64 - 1.0 });
            }
            offsets.push(columns.len());
        }
        let matrix = Sparse::new(order, offsets.into(), columns.into(), values.into())
            .expect("the columns ascend");
        let splitting =
            Splitting::new(&matrix, 1.0, Sharing { threads: 1, over_relaxes: true }, &in_turn).0;
        Self { matrix, splitting, pivots: filled(order, 6.0) }
    }

    /// A forward and a backward pass, from `rhs` through `between` to `y`.
    pub fn sweep(&self, rhs: &[f32], between: &mut [f32], y: &mut [f32]) {
        let (diagonal, width) =
            (Diagonal { entries: &self.pivots, omega: 1.5 }, y.len() / self.pivots.len());
        let run = |pass: Pass<f32>, y: &mut [f32]| {
            (f32::kernels().sweep)(
                Isa::best(),
                &self.splitting,
                diagonal,
                pass,
                (y, width),
                &in_turn,
            );
        };
        run(Pass::Forward { rhs }, between);
        run(Pass::Backward { rhs: between }, y);
    }

    /// The bytes that a sweep must read or write: the matrix, and in each pass the pivots and two
    /// blocks.
    pub fn sweep_bytes(&self, width: usize) -> usize {
        self.splitting.bytes() + 2 * (1 + 2 * width) * size_of_val(&self.pivots[..])
    }
}

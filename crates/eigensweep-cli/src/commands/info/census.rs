//! What one pass over all the entries tells about a matrix.

use eigensweep::operator::{RowBuffer, Rows};
use eigensweep::{Complex64, Error, Scalar};

use crate::plot::Pattern;

/// Progress is reported after about this many entries: a few hundredths of a second.
const REPORT_EVERY: u64 = 1 << 22;

pub(super) struct Census {
    pub nonzeros: u64,
    pub longest_row: u64,
    pub trace: Complex64,
    pub frobenius: f64,
    /// How far the entries reach below the diagonal, and above it.
    pub bandwidth: (usize, usize),
    /// Of the graph with an edge for each nonzero, whichever way it points.
    pub components: usize,
    pub largest_component: usize,
}

impl Census {
    /// Adds the nonzeros to `pattern`, and calls `report` now and then with the share of the rows
    /// that is done.
    pub fn take<T: Scalar>(
        matrix: &dyn Rows<T>,
        mut pattern: Option<&mut Pattern>,
        report: &dyn Fn(f64),
    ) -> Result<Self, Error> {
        let order = matrix.dim();
        let (mut forest, mut norm) = (Forest::new(order)?, Norm::default());
        let (mut nonzeros, mut longest_row, mut reported) = (0, 0, 0);
        let (mut trace, mut bandwidth) = (Complex64::ZERO, (0, 0));
        let mut buffer = RowBuffer::new();
        for i in 0..order {
            let (before, mut root) = (nonzeros, forest.root(i));
            for (j, value) in
                matrix.row(i, &mut buffer).entries().filter(|entry| entry.1 != T::ZERO)
            {
                nonzeros += 1;
                norm.add(value.abs());
                if j == i {
                    trace += Complex64::new(value.re(), value.im());
                }
                bandwidth =
                    (i.saturating_sub(j).max(bandwidth.0), j.saturating_sub(i).max(bandwidth.1));
                root = forest.join(root, j);
                if let Some(pattern) = &mut pattern {
                    pattern.add(i, j);
                }
            }
            longest_row = longest_row.max(nonzeros - before);
            if nonzeros - reported >= REPORT_EVERY {
                reported = nonzeros;
                report((i + 1) as f64 / order as f64);
            }
        }
        let (components, largest_component) = forest.count();
        let frobenius = norm.value();
        Ok(Self {
            nonzeros,
            longest_row,
            trace,
            frobenius,
            bandwidth,
            components,
            largest_component,
        })
    }
}

/// The Matrix Market name for the symmetry of a matrix that is not Hermitian.
pub(super) fn other_symmetry<T: Scalar>(matrix: &dyn Rows<T>) -> &'static str {
    let mirrors = |image: fn(T) -> T| {
        let (mut buffer, mut other) = (RowBuffer::new(), RowBuffer::new());
        (0..matrix.dim()).all(|i| {
            matrix.row(i, &mut buffer).entries().all(|(j, value)| {
                let mirrored = matrix.segment(j, i..i + 1, &mut other).entries().next();
                mirrored.map_or(T::ZERO, |entry| entry.1) == image(value)
            })
        })
    };
    if mirrors(|value| value) {
        "symmetric"
    } else if mirrors(|value| -value) {
        "skew-symmetric"
    } else if mirrors(|value| -value.conj()) {
        "skew-hermitian"
    } else {
        "general"
    }
}

/// A Euclidean norm as `scale * sqrt(squares)`, which neither overflows nor underflows.
#[derive(Default)]
struct Norm {
    scale: f64,
    squares: f64,
}

impl Norm {
    /// `size` must be positive.
    #[inline]
    fn add(&mut self, size: f64) {
        if size > self.scale {
            self.squares *= (self.scale / size).powi(2);
            self.scale = size;
        }
        self.squares += (size / self.scale).powi(2);
    }

    fn value(&self) -> f64 {
        self.scale * self.squares.sqrt()
    }
}

/// Disjoint sets of rows, as trees in which no parent comes after its child.
struct Forest(Vec<u32>);

impl Forest {
    fn new(order: usize) -> Result<Self, Error> {
        let mut parents = Vec::new();
        let bytes = order as u64 * size_of::<u32>() as u64;
        parents.try_reserve_exact(order).map_err(|_| Error::Memory { bytes })?;
        parents.extend((0..order).map(|i| i as u32));
        Ok(Self(parents))
    }

    #[inline]
    fn root(&mut self, mut i: usize) -> usize {
        while self.0[i] as usize != i {
            self.0[i] = self.0[self.0[i] as usize];
            i = self.0[i] as usize;
        }
        i
    }

    /// Joins the set of `j` to the one with this root, and returns their root.
    #[inline]
    fn join(&mut self, root: usize, j: usize) -> usize {
        if self.0[j] as usize == root {
            return root;
        }
        let other = self.root(j);
        self.0[root.max(other)] = root.min(other) as u32;
        root.min(other)
    }

    /// The number of sets, and the size of the largest.
    fn count(mut self) -> (usize, usize) {
        // In ascending order each row trades its parent for its set's number.
        let mut sizes: Vec<u32> = Vec::new();
        for i in 0..self.0.len() {
            let parent = self.0[i] as usize;
            if parent == i {
                self.0[i] = sizes.len() as u32;
                sizes.push(0);
            } else {
                self.0[i] = self.0[parent];
            }
            sizes[self.0[i] as usize] += 1;
        }
        (sizes.len(), sizes.into_iter().max().unwrap_or(0) as usize)
    }
}

//! The factorization of a sparse general matrix.
//!
//! `P R A C Q = L U`, by `faer`, with partial pivoting. `R` and `C` equilibrate, so that pivots are
//! compared in like units, and `Q` is a column minimum degree order.

use bytemuck::{cast_slice, cast_slice_mut};
use eigensweep_kernels::Element;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::linalg::{LuError, qr};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};
use num_complex::Complex64;
use std::sync::Arc;

use super::ldl::Pattern;
use crate::bridge::Field;

/// Each round of equilibration halves the exponent of the largest entry of a row or column.
const SCALING_ROUNDS: usize = 8;
/// A solution that is larger than this cannot safely be squared.
const MOST_GROWTH: f64 = 1e100;

/// Why there is no factorization.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It does not fit in memory.
    Memory,
    /// A pivot is zero, or all but.
    Singular,
}

/// The order of elimination for a pattern, and bounds on what a factorization will cost.
pub struct Analysis {
    by_columns: Columns,
    symbolic: Arc<SymbolicLu<usize>>,
    entries: f64,
    operations: f64,
}

/// A pattern in compressed sparse columns.
struct Columns {
    offsets: Vec<usize>,
    rows: Vec<usize>,
    /// Where each entry is in the compressed rows.
    sources: Vec<usize>,
}

impl Columns {
    fn new(pattern: Pattern) -> Self {
        let mut offsets = vec![0; pattern.offsets.len()];
        pattern.columns.iter().for_each(|&j| offsets[j as usize + 1] += 1);
        (1..offsets.len()).for_each(|j| offsets[j] += offsets[j - 1]);
        let mut next = offsets.clone();
        let [mut rows, mut sources] = [(); 2].map(|()| vec![0; pattern.columns.len()]);
        for (i, ends) in pattern.offsets.windows(2).enumerate() {
            for source in ends[0]..ends[1] {
                let at = &mut next[pattern.columns[source] as usize];
                (rows[*at], sources[*at]) = (i, source);
                *at += 1;
            }
        }
        Self { offsets, rows, sources }
    }

    /// The row and column of each entry.
    fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        let columns = self.offsets.windows(2).enumerate();
        columns.flat_map(|(j, ends)| self.rows[ends[0]..ends[1]].iter().map(move |&i| (i, j)))
    }
}

fn view<'a>(offsets: &'a [usize], rows: &'a [usize]) -> SymbolicSparseColMatRef<'a, usize> {
    let order = offsets.len() - 1;
    SymbolicSparseColMatRef::new_checked(order, order, offsets, None, rows)
}

fn scratch(size: StackReq) -> Result<MemBuffer, Fault> {
    MemBuffer::try_new(size).map_err(|_| Fault::Memory)
}

impl Analysis {
    /// Orders a pattern that includes the whole diagonal.
    pub fn new(pattern: Pattern) -> Result<Self, Fault> {
        let by_columns = Columns::new(pattern);
        let matrix = view(&by_columns.offsets, &by_columns.rows);
        let symbolic =
            factorize_symbolic_lu(matrix, Default::default()).map_err(|_| Fault::Memory)?;

        // Whatever the pivots, `L` and `U` each fit in the Cholesky factor of `A^T A` (George and
        // Ng, 1985).
        let (order, sequence) = (matrix.ncols(), Some(symbolic.col_perm()));
        let mut scratch = scratch(qr::column_counts_aat_scratch::<usize>(order, order))?;
        let stack = MemStack::new(&mut scratch);
        let [mut tree, mut post, mut counts, mut first] = [(); 4].map(|()| vec![0; order]);
        let tree = qr::col_etree(matrix, sequence, &mut tree, stack);
        qr::postorder(&mut post, tree, stack);
        let columns: Vec<usize> = pattern.columns.iter().map(|&j| j as usize).collect();
        let transpose = view(pattern.offsets, &columns);
        qr::column_counts_ata(&mut counts, &mut first, transpose, sequence, tree, &post, stack);
        let entries = counts.iter().map(|&count| 2.0 * count as f64).sum();
        let operations = counts.iter().map(|&count| (count as f64).powi(2)).sum();
        Ok(Self { by_columns, symbolic: Arc::new(symbolic), entries, operations })
    }

    /// The most entries that the factors can have.
    pub fn entries(&self) -> f64 {
        self.entries
    }

    /// The most multiply-adds that a factorization can take.
    pub fn operations(&self) -> f64 {
        self.operations
    }
}

/// A factorized matrix.
pub struct Lu {
    symbolic: Arc<SymbolicLu<usize>>,
    factors: Factors,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
    growth: f64,
}

enum Factors {
    Real(NumericLu<usize, f64>),
    Complex(NumericLu<usize, Complex64>),
}

impl Lu {
    /// Factorizes the matrix with the analysed pattern and these values, which are real and
    /// imaginary parts in turn if it `is_complex`.
    pub fn new(analysis: &Analysis, values: &[f64], is_complex: bool) -> Result<Self, Fault> {
        let (factors, [row_scales, column_scales]) = if is_complex {
            factorize(analysis, cast_slice(values)).map(|(lu, s)| (Factors::Complex(lu), s))?
        } else {
            factorize(analysis, values).map(|(lu, scales)| (Factors::Real(lu), scales))?
        };
        let symbolic = Arc::clone(&analysis.symbolic);
        let mut lu = Self { symbolic, factors, row_scales, column_scales, growth: 0.0 };

        // `faer` divides by a zero pivot, so a solve is what shows one.
        let width = 1 + usize::from(is_complex);
        let mut probe: Vec<f64> =
            (1..=width * lu.row_scales.len()).map(|i| (i as f64).powi(2).sin()).collect();
        lu.solve_scaled(&mut probe, width);
        if !probe.iter().all(|entry| entry.abs() < MOST_GROWTH) {
            return Err(Fault::Singular);
        }
        lu.growth = probe.iter().fold(0.0, |most, entry| entry.abs().max(most));
        Ok(lu)
    }

    /// About the condition number of the equilibrated matrix, from below.
    pub fn growth(&self) -> f64 {
        self.growth
    }

    /// `x = A^-1 x`, where a row of `x` has `width` numbers. To a complex matrix these are real and
    /// imaginary parts in turn, and a real one may take them so too.
    pub fn solve(&self, x: &mut [f64], width: usize) {
        let scale = |x: &mut [f64], scales: &[f64]| {
            for (row, scale) in x.chunks_exact_mut(width).zip(scales) {
                row.iter_mut().for_each(|entry| *entry *= scale);
            }
        };
        scale(x, &self.row_scales);
        self.solve_scaled(x, width);
        scale(x, &self.column_scales);
    }

    fn solve_scaled(&self, x: &mut [f64], width: usize) {
        match &self.factors {
            Factors::Real(lu) => solve(&self.symbolic, lu, x, width),
            Factors::Complex(lu) => solve(&self.symbolic, lu, cast_slice_mut(x), width / 2),
        }
    }
}

type Scales = [Vec<f64>; 2];

fn factorize<T: Field>(
    Analysis { by_columns, symbolic, .. }: &Analysis,
    values: &[T],
) -> Result<(NumericLu<usize, T>, Scales), Fault> {
    let mut values: Vec<T> = by_columns.sources.iter().map(|&source| values[source]).collect();
    let scales = equilibrate(by_columns, &mut values);
    let matrix = SparseColMatRef::new(view(&by_columns.offsets, &by_columns.rows), &values);
    let size = symbolic.factorize_numeric_lu_scratch::<T>(Par::Seq, Default::default());
    let (mut scratch, mut lu) = (scratch(size)?, NumericLu::new());
    let stack = MemStack::new(&mut scratch);
    match symbolic.factorize_numeric_lu(&mut lu, matrix, Par::Seq, stack, Default::default()) {
        Ok(_) => Ok((lu, scales)),
        Err(LuError::SymbolicSingular { .. }) => Err(Fault::Singular),
        Err(LuError::Generic(_)) => Err(Fault::Memory),
    }
}

fn solve<T: Field>(
    symbolic: &SymbolicLu<usize>,
    lu: &NumericLu<usize, T>,
    x: &mut [T],
    width: usize,
) {
    let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<T>(width, Par::Seq));
    let x = MatMut::from_row_major_slice_mut(x, symbolic.nrows(), width);
    let lu = LuRef::new_unchecked(symbolic, lu);
    lu.solve_in_place_with_conj(Conj::No, x, Par::Seq, MemStack::new(&mut scratch));
}

/// Scales rows and columns by powers of two until the largest entry of each is near 1, by Ruiz's
/// iteration.
fn equilibrate<T: Element>(pattern: &Columns, values: &mut [T]) -> Scales {
    let order = pattern.offsets.len() - 1;
    let mut scales = [(); 2].map(|()| vec![1.0; order]);
    for _ in 0..SCALING_ROUNDS {
        let [mut rows, mut columns] = [(); 2].map(|()| vec![0.0; order]);
        for ((i, j), value) in pattern.places().zip(&*values) {
            rows[i] = value.abs().max(rows[i]);
            columns[j] = value.abs().max(columns[j]);
        }
        for size in rows.iter_mut().chain(&mut columns) {
            *size = if size.is_normal() { (-size.log2() / 2.0).trunc().exp2() } else { 1.0 };
        }
        if rows.iter().chain(&columns).all(|&factor| factor == 1.0) {
            break;
        }
        for ((i, j), value) in pattern.places().zip(&mut *values) {
            *value = value.scale(rows[i]).scale(columns[j]);
        }
        for (scales, factors) in scales.iter_mut().zip([rows, columns]) {
            scales.iter_mut().zip(factors).for_each(|(scale, factor)| *scale *= factor);
        }
    }
    scales
}

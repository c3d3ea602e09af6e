//! The solves of benchmarks/c/compare.c without the C interface, for the cost of that interface.
//!
//!     native stored|product K SIDE...
//!
//! It prints the processor seconds of the solve, and the lowest value.

#![allow(unsafe_code)]

use std::error::Error;
use std::ffi::c_long;

use eigensweep::{Csr, FromProduct, Operator, Select, Solver};

unsafe extern "C" {
    /// Processor time, which POSIX counts in microseconds.
    safe fn clock() -> c_long;
}

/// The Laplacian of a grid with these sides and fixed edges.
fn laplacian(sides: &[usize]) -> Result<Csr<'static, f64>, eigensweep::Error> {
    let (order, mut stride) = (sides.iter().product(), 1);
    let mut entries: Vec<_> = (0..order).map(|i| (i, i, 2.0 * sides.len() as f64)).collect();
    for side in sides {
        let inner = (0..order).filter(|i| i / stride % side > 0);
        entries.extend(inner.flat_map(|i| [(i, i - stride, -1.0), (i - stride, i, -1.0)]));
        stride *= side;
    }
    Csr::from_triplets(order, entries)
}

/// The same loop as `multiply` in compare.c.
fn multiply(matrix: &Csr<f64>, x: &[f64], y: &mut [f64], width: usize) {
    let (columns, values) = (matrix.columns(), matrix.values());
    for (ends, y) in matrix.offsets().windows(2).zip(y.chunks_exact_mut(width)) {
        let row = || columns[ends[0]..ends[1]].iter().zip(&values[ends[0]..ends[1]]);
        for (j, y) in y.iter_mut().enumerate() {
            *y = row().map(|(&column, value)| value * x[column as usize * width + j]).sum();
        }
    }
}

/// The lowest value. benchmarks/c/run counts the instructions in a function of this name.
#[inline(never)]
fn by_eigensweep(matrix: &dyn Operator<f64>, k: usize) -> Result<f64, Box<dyn Error>> {
    Ok(Solver::new(matrix, Select::Smallest(k)).threads(1).solve()?.values[0])
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|own| own != "--bench").collect();
    let [form, k, sides @ ..] = &arguments[..] else {
        println!("benchmarks/c/run gives this program its arguments.");
        return Ok(());
    };
    let sides = sides.iter().map(|side| side.parse()).collect::<Result<Vec<_>, _>>()?;
    let stored = laplacian(&sides)?;
    let product = FromProduct::new(stored.dim(), |x: &[f64], y: &mut [f64], width| {
        multiply(&stored, x, y, width)
    });
    let matrix: &dyn Operator<f64> = if form == "product" { &product } else { &stored };

    let start = clock();
    let lowest = by_eigensweep(matrix, k.parse()?)?;
    println!("{} {lowest}", (clock() - start) as f64 * 1e-6);
    Ok(())
}

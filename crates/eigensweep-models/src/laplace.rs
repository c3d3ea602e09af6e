//! The Laplacian of a rectangular grid with fixed edges, by second differences.
//!
//! Its eigenvalues are the sums over the axes of `2 - 2 cos(pi k / (side + 1))`, `k = 1..=side`.

use eigensweep::FromRows;

use crate::kind::{Generator, Kind, MAX_ORDER, Parameter};

const NX: Parameter = Parameter::whole("nx", "20", (1, MAX_ORDER), "points along x");
const NY: Parameter = Parameter::whole("ny", "nx", (1, MAX_ORDER), "points along y");
const NZ: Parameter = Parameter::whole("nz", "nx", (1, MAX_ORDER), "points along z");

pub(crate) const PLANE: Kind = Kind {
    name: "laplace2d",
    about: "4 on the diagonal, -1 to neighbours, fixed edges; x runs fastest",
    parameters: &[NX, NY],
    build,
};

pub(crate) const SPACE: Kind = Kind {
    name: "laplace3d",
    about: "6 on the diagonal, -1 to neighbours, fixed faces; x runs fastest",
    parameters: &[NX, NY, NZ],
    build,
};

fn build(values: &[f64]) -> Result<Generator, String> {
    let points: f64 = values.iter().product();
    if points > MAX_ORDER as f64 {
        return Err(format!("the grid is too large: {points:e} points, of at most {MAX_ORDER}"));
    }
    let sides: Vec<usize> = values.iter().map(|&side| side as usize).collect();
    let rows = FromRows::new(points as usize, move |i, row| {
        row.push(i, 2.0 * sides.len() as f64);
        let mut stride = 1;
        for &side in &sides {
            let position = i / stride % side;
            if position > 0 {
                row.push(i - stride, -1.0);
            }
            if position + 1 < side {
                row.push(i + stride, -1.0);
            }
            stride *= side;
        }
    });
    Ok(Generator { rows: Box::new(rows), stored_row_length: Some(2 * values.len() + 1) })
}

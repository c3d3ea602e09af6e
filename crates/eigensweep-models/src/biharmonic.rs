//! The bending of a simply supported beam: the square of `tridiag(-1, 2, -1)`.
//!
//! Its eigenvalues are `16 sin^4(pi k / (2 n + 2))`, so its condition number grows as `n^4`.

use eigensweep::FromRows;

use crate::kind::{Generator, Kind, MAX_ORDER, Parameter};

pub(crate) const KIND: Kind = Kind {
    name: "biharmonic",
    about: "the square of tridiag(-1, 2, -1)",
    parameters: &[Parameter::whole("n", "20", (1, MAX_ORDER), "the order")],
    build,
};

fn build(values: &[f64]) -> Result<Generator, String> {
    let order = values[0] as usize;
    let rows = FromRows::new(order, move |i, row| {
        let neighbours = u8::from(i > 0) + u8::from(i + 1 < order);
        let by_distance = [4.0 + f64::from(neighbours), -4.0, 1.0];
        for j in i.saturating_sub(2)..order.min(i + 3) {
            row.push(j, by_distance[i.abs_diff(j)]);
        }
    });
    Ok(Generator { rows: Box::new(rows), stored_row_length: Some(5) })
}

//! The Laplacian of an undirected graph: `L = D - W`, or `D^(-1/2) L D^(-1/2)`.
//!
//! Loops are ignored. `D` sums the moduli of the weights, so `L` is positive semidefinite even
//! where they are negative or complex: it is then the signed or the magnetic Laplacian.

use eigensweep::{Csr, FromRows, Scalar};

use crate::entries::finite;
use crate::error::{Result, fault};
use crate::formats::Reading;
use crate::{Error, Laplacian, Stored, limits};

/// Two weights of an edge that agree to this share differ by the rounding of a computed kernel.
const ROUNDING: f64 = 64.0 * f32::EPSILON as f64;

pub(crate) fn of<T: Scalar>(
    graph: Stored<T>,
    kind: Laplacian,
    reading: &mut Reading<'_>,
) -> Result<Stored<T>> {
    let weights = undirected(graph, reading)?;
    let order = weights.offsets().len() - 1;
    let neighbours = |i: usize| row(&weights, i).filter(move |edge| edge.0 != i);
    if (0..order).flat_map(neighbours).any(|(_, weight)| weight != T::from_f64(weight.abs())) {
        let note = "some weights are negative or complex, so a degree is the sum of their moduli";
        reading.notes.push(note.into());
    }
    let degree = |i| neighbours(i).map(|edge| edge.1.abs()).sum::<f64>();
    let degrees = limits::collect(order, (0..order).map(degree))?;
    if let Some(i) = degrees.iter().position(|degree| !degree.is_finite()) {
        return Err(fault!(Malformed, "the weights at vertex {} have no finite sum", i + 1));
    }
    let scale = |i: usize| if kind == Laplacian::Plain { 1.0 } else { degrees[i].sqrt() };
    let laplacian = FromRows::new(order, |i, row| {
        let diagonal =
            if kind == Laplacian::Plain { degrees[i] } else { f64::from(degrees[i] > 0.0) };
        row.push(i, T::from_f64(diagonal));
        for (j, weight) in neighbours(i) {
            let scale = -scale(i) * scale(j);
            row.push(j, T::from_parts(weight.re() / scale, weight.im() / scale));
        }
    });
    finite(Csr::from_rows(&laplacian).map_err(Error::library)?)
}

fn row<'a, T: Scalar>(matrix: &'a Csr<T>, i: usize) -> impl Iterator<Item = (usize, T)> + 'a {
    let entries = matrix.offsets()[i]..matrix.offsets()[i + 1];
    entries.map(|k| (matrix.columns()[k] as usize, matrix.values()[k]))
}

/// The weights as a Hermitian matrix. A graph that lists no edge both ways lists each one once.
fn undirected<T: Scalar>(graph: Stored<T>, reading: &mut Reading<'_>) -> Result<Csr<'static, T>> {
    let given = match graph {
        Stored::Sparse(matrix) => matrix,
        other => Csr::from_rows(other.as_rows()).map_err(Error::library)?,
    };
    let order = given.offsets().len() - 1;
    let weight = |i: usize, j: usize| {
        let entries = given.offsets()[i]..given.offsets()[i + 1];
        let place = given.columns()[entries.clone()].binary_search(&(j as u32));
        place.map_or(T::ZERO, |place| given.values()[entries.start + place])
    };
    // Whether some edge is given both ways, some edge differs by rounding, and one that differs more.
    let (mut both_ways, mut rounded, mut unequal) = (false, false, None);
    for i in 0..order {
        for (j, forth) in row(&given, i).filter(|edge| edge.0 != i) {
            let back = weight(j, i).conj();
            both_ways |= back != T::ZERO;
            rounded |= back != forth;
            unequal = unequal.or(((back - forth).abs() > ROUNDING * forth.abs()).then_some((i, j)));
        }
    }
    let share = match unequal {
        None if !rounded => return Ok(given),
        None => 0.5,
        Some(_) if !both_ways && reading.options.triangles.is_none() => {
            reading
                .notes
                .push("no edge is listed both ways, so each was taken as undirected".into());
            1.0
        }
        Some((i, j)) => {
            return Err(fault!(
                Ambiguous,
                "the Laplacian needs an undirected graph, but entries {0},{1} and {1},{0} differ; \
                 use --triangles mirror to add the two directions of each edge",
                i + 1,
                j + 1
            ));
        }
    };
    let edges = (0..order).flat_map(|i| {
        row(&given, i).map(move |(j, w)| (i as u32, j as u32, w * T::from_f64(share)))
    });
    let edges = [limits::collect(given.values().len(), edges)?];
    Csr::from_batches(order, &edges, Some(T::conj), Some(reading.threads)).map_err(Error::library)
}

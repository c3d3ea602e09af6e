//! What is particular to the matrices of structures: rows that are labelled by node and degree of
//! freedom, and eigenvalues that are natural frequencies.

mod frequencies;
mod numbering;

use eigensweep::operator::RowBuffer;
use eigensweep::{Csr, FromRows, Scalar};

use crate::error::{Result, fault};
use crate::{Error, Loaded, Matrix, Stored};
pub use frequencies::{Frequency, frequencies};
pub(crate) use numbering::Numbering;

/// A degree of freedom, by which Abaqus and Nastran label a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Dof {
    /// The node or grid point. The internal nodes of Abaqus are negative.
    pub node: i64,
    /// Which of the node's degrees of freedom. A scalar point of Nastran has 0.
    pub component: u32,
}

/// Gives a stiffness and its mass the same rows: all that either of them labels, ascending. A matrix
/// that gains rows has zeros there, and a note. Matrices without labels stay as they are.
///
/// # Errors
/// If only one of the two has labels, since rows are never matched by position.
pub fn match_dofs(stiffness: &mut Loaded<Matrix>, mass: &mut Loaded<Matrix>) -> Result<(), Error> {
    let mut all = match (&stiffness.dofs, &mass.dofs) {
        (None, None) => return Ok(()),
        (Some(one), Some(other)) => [&one[..], other].concat(),
        _ => {
            let cause = "only one labels its rows by node, so they cannot be matched";
            let advice =
                "export both alike, or convert that one to .mtx if their rows are in one order";
            return Err(fault!(Ambiguous, "{cause}; {advice}").in_file("the matrix and its mass"));
        }
    };
    all.sort_unstable();
    all.dedup();
    spread(stiffness, &all).map_err(|error| error.in_file("the matrix"))?;
    spread(mass, &all).map_err(|error| error.in_file("the mass"))
}

/// Moves the rows and columns of a matrix to their places among `all` labels.
fn spread(loaded: &mut Loaded<Matrix>, all: &[Dof]) -> Result<()> {
    fn moved<T: Scalar>(matrix: &Stored<T>, places: &[usize], order: usize) -> Result<Stored<T>> {
        let rows = matrix.as_rows();
        let spread = FromRows::new(order, |i, row| {
            if let Ok(own) = places.binary_search(&i) {
                rows.row(own, &mut RowBuffer::new())
                    .entries()
                    .for_each(|(j, a)| row.push(places[j], a));
            }
        });
        Csr::from_rows(&spread).map(Stored::Sparse).map_err(Error::library)
    }
    let own = loaded.dofs.as_deref().unwrap_or_default();
    if own.len() != loaded.contents.order() || !own.is_sorted_by(|a, b| a < b) {
        return Err(fault!(Malformed, "it needs one label for each row, and they must ascend"));
    }
    if own == all {
        return Ok(());
    }
    let places: Vec<usize> =
        own.iter().map(|dof| all.partition_point(|other| other < dof)).collect();
    let (count, order) = (own.len(), all.len());
    loaded.contents = match &loaded.contents {
        Matrix::Real(matrix) => Matrix::Real(moved(matrix, &places, order)?),
        Matrix::Complex(matrix) => Matrix::Complex(moved(matrix, &places, order)?),
    };
    loaded.dofs = Some(all.into());
    loaded.notes.push(format!(
        "it names {count} of the {order} degrees of freedom, and is zero in the others"
    ));
    Ok(())
}

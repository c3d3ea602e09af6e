//! The equilibrated and permuted matrix, as the fronts read it.

use eigensweep_kernels::Element;

use super::scaling::{Scales, equilibrate};
use crate::sparse::allocate::Lists;
use crate::sparse::{Analysis, Fault, Kind, Pattern};

pub(in crate::sparse) struct Matrix<'a, T> {
    pub analysis: &'a Analysis,
    pub kind: Kind,
    pub scales: Scales,
    pattern: Pattern<'a>,
    values: &'a [T],
    /// The pattern and values of the rows of a general matrix's adjoint, from the diagonal on in
    /// the order of elimination.
    adjoint: Option<(Lists<u32>, Vec<T>)>,
}

impl<'a, T: Element> Matrix<'a, T> {
    pub fn new(
        analysis: &'a Analysis,
        kind: Kind,
        pattern: Pattern<'a>,
        values: &'a [T],
    ) -> Result<Self, Fault> {
        assert!(pattern.order() == analysis.order() && values.len() == pattern.columns.len());
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Fault::NotFinite);
        }
        let scales = equilibrate(kind, pattern, values)?;
        let adjoint = (kind == Kind::General).then(|| adjoint(&analysis.place, pattern, values));
        Ok(Self { analysis, kind, scales, pattern, values, adjoint: adjoint.transpose()? })
    }

    /// The matrix whose rows are the conjugates of a side's columns.
    fn source(&self, side: usize) -> (Pattern<'_>, &[T]) {
        match &self.adjoint {
            Some((Lists { offsets, items }, values)) if side == 0 => {
                (Pattern { offsets, columns: items }, values)
            }
            _ => (self.pattern, self.values),
        }
    }

    /// The rows of the entries in column `k` of a side, and maybe some above the diagonal.
    pub fn rows(&self, side: usize, k: usize) -> impl Iterator<Item = u32> {
        let rows = self.source(side).0.row(self.analysis.sequence.items[k] as usize);
        rows.iter().map(|&i| self.analysis.place[i as usize])
    }

    /// The rows and values of column `k` of a side, from the diagonal down.
    pub fn column(&self, side: usize, k: usize) -> impl Iterator<Item = (usize, T)> {
        let ((pattern, values), j) = (self.source(side), self.analysis.sequence.items[k] as usize);
        let (scales, own) = (&self.scales[side][..], self.scales[1 - side][j]);
        let place = &self.analysis.place[..];
        let lower = pattern.entries(values, j).filter(move |&(i, _)| place[i] as usize >= k);
        lower.map(move |(i, value)| (place[i] as usize, value.conj().scale(scales[i]).scale(own)))
    }
}

fn adjoint<T: Element>(
    place: &[u32],
    pattern: Pattern,
    values: &[T],
) -> Result<(Lists<u32>, Vec<T>), Fault> {
    let of_row = |i: usize| {
        let lower = pattern.entries(values, i).filter(move |&(j, _)| place[j] <= place[i]);
        lower.map(move |(j, value)| (j, i as u32, value.conj()))
    };
    let entries = || (0..place.len()).flat_map(of_row);
    let rows = Lists::group(place.len(), || entries().map(|(j, i, _)| (j, i)))?;
    let values = Lists::group(place.len(), || entries().map(|(j, _, value)| (j, value)))?;
    Ok((rows, values.items))
}

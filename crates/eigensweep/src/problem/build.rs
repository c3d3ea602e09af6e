//! Sparse matrices built row by row, each row as a sum of scattered terms.

use eigensweep_kernels::{Element, Sparse, with_capacity};

use crate::runtime::Threads;

/// A sparse row that is being added up.
pub(crate) struct Sum<T> {
    /// Zero outside `columns`.
    values: Vec<T>,
    used: Vec<bool>,
    /// The first `count` are those in use, and there is room for one more.
    columns: Vec<u32>,
    count: usize,
}

impl<T: Element> Sum<T> {
    pub fn new(width: usize) -> Self {
        let (values, used) = (bytemuck::zeroed_vec(width), vec![false; width]);
        Self { values, used, columns: vec![0; width + 1], count: 0 }
    }

    /// Adds terms `(column, value)`. It has no branch on whether a column is new, which is erratic.
    #[inline]
    pub fn add(&mut self, terms: impl Iterator<Item = (u32, T)>) {
        let (values, used, columns) =
            (&mut self.values[..], &mut self.used[..], &mut self.columns[..]);
        self.count = terms.fold(self.count, |count, (column, value)| {
            values[column as usize] += value;
            columns[count] = column;
            count + usize::from(!std::mem::replace(&mut used[column as usize], true))
        });
    }

    /// Takes the entries out, and leaves zero.
    #[inline]
    pub fn drain(&mut self, mut take: impl FnMut(u32, T)) {
        for &column in &self.columns[..std::mem::take(&mut self.count)] {
            self.used[column as usize] = false;
            take(column, std::mem::take(&mut self.values[column as usize]));
        }
    }
}

/// Adds up row `i`. Each thread makes its own, so it can hold scratch space.
pub(crate) type RowMaker<'a, T> = Box<dyn FnMut(usize, &mut Sum<T>) + 'a>;

/// The matrix whose rows, at `work` operations each, come from `maker`. `None` if it would have
/// about `most` entries or more.
pub(crate) fn build<'a, T: Element>(
    threads: &Threads,
    (height, width): (usize, usize),
    (work, most): (usize, usize),
    maker: &(dyn Fn() -> RowMaker<'a, T::Wide> + Sync),
) -> Option<Sparse<'static, T>> {
    let parts = threads.map(threads.split(0..height, work), |rows| {
        let (mut row, mut sum) = (maker(), Sum::new(width));
        let most = (most as f64 * rows.len() as f64 / height as f64).ceil() as usize;
        let (mut offsets, mut columns, mut values) =
            (with_capacity(rows.len() + 1), with_capacity(most), with_capacity(most));
        offsets.push(0);
        for i in rows {
            row(i, &mut sum);
            sum.columns[..sum.count].sort_unstable();
            sum.drain(|column, value| {
                columns.push(column);
                values.push(value.cast::<T>());
            });
            offsets.push(columns.len());
            if columns.len() > most {
                return None;
            }
        }
        Some((offsets, columns, values))
    });
    let mut parts = parts.into_iter();
    let (mut offsets, mut columns, mut values) = parts.next()??;
    for part in parts {
        let part = part?;
        offsets.extend(part.0[1..].iter().map(|offset| offset + columns.len()));
        columns.extend(part.1);
        values.extend(part.2);
    }
    Sparse::new(width, offsets.into(), columns.into(), values.into()).ok()
}

/// The conjugate transpose.
pub(crate) fn adjoint<T: Element>(matrix: &Sparse<T>) -> Sparse<'static, T> {
    let old_columns = matrix.parts().1;
    let mut offsets = vec![0; matrix.width() + 1];
    old_columns.iter().for_each(|&j| offsets[j as usize + 1] += 1);
    (0..matrix.width()).for_each(|j| offsets[j + 1] += offsets[j]);
    let mut next = offsets.clone();
    let (mut columns, mut values) = (vec![0; old_columns.len()], vec![T::ZERO; old_columns.len()]);
    for i in 0..matrix.height() {
        let row = matrix.row(i);
        for (&j, value) in row.0.iter().zip(row.1) {
            let place = &mut next[j as usize];
            (columns[*place], values[*place]) = (i as u32, value.conj());
            *place += 1;
        }
    }
    Sparse::new(matrix.height(), offsets.into(), columns.into(), values.into())
        .expect("rows taken in order give ascending columns")
}

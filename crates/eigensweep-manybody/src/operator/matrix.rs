//! The entries of an operator, one row at a time.

use std::ops::Range;

use crate::basis::{Basis, Block};
use crate::tables::{JumpList, MeanField, Tables};

/// An operator on a basis.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a> {
    pub basis: &'a Basis,
    pub tables: &'a Tables,
}

impl<'a> Matrix<'a> {
    /// The diagonal entries of some inner strings of one class in a block, where `field` gives the
    /// block's mean field.
    #[inline(always)]
    fn diagonal(
        self,
        block: Block,
        strings: Range<usize>,
        field: impl Fn(usize) -> f64,
    ) -> impl Iterator<Item = f64> {
        let Tables { constant, outer, inner, .. } = self.tables;
        let shared = constant + outer.diagonal[block.string];
        let (mut bits, particles) = self.basis.inner.bits_from(strings.start);
        inner.diagonal[strings].iter().map(move |own| {
            let occupied = bits.split_off(..particles).expect("a class has equally many particles");
            let energies = occupied.iter().map(|&bit| field(MeanField::energy_place(bit.into())));
            energies.fold(shared + own, |sum, energy| sum + energy)
        })
    }

    /// Sets `field` to the mean field of a block, and `diagonal` to its diagonal entries.
    pub fn block_diagonal(self, block: Block, field: &mut Vec<f64>, diagonal: &mut Vec<f64>) {
        self.tables.mean_field.fill(self.basis.outer.bits(block.string), field);
        diagonal.clear();
        for &class in &block.frame.classes {
            let (strings, field) = (self.basis.inner.classes[class].clone(), &field[..]);
            diagonal.extend(self.diagonal(block, strings, move |at| field[at]));
        }
    }

    /// The lists that hold the jumps of a block's outer string.
    #[inline(always)]
    pub fn outer_lists(self, block: Block) -> &'a [JumpList] {
        self.tables.outer_jumps.lists(self.basis.outer.class_of[block.string] as usize)
    }

    /// Calls `visit(column, value)` on the terms of a row that lie in `columns`. A column may come
    /// more than once.
    pub fn terms(self, row: usize, columns: Range<usize>, mut visit: impl FnMut(usize, f64)) {
        let Self { basis, tables } = self;
        let block = basis.block_at(row);
        let string = block.frame.string(row - block.start);
        let mut visit_in = |block: Block, string: usize, value: &dyn Fn() -> f64| {
            let column = block.frame.place(string).map(|place| block.start + place);
            if let Some(column) = column.filter(|column| columns.contains(column)) {
                visit(column, value());
            }
        };
        let field = |place| tables.mean_field.at(basis.outer.bits(block.string), place);
        visit_in(block, string, &|| self.diagonal(block, string..string + 1, field).sum());
        if columns == (row..row + 1) {
            return;
        }
        for entry in tables.inner.row(string) {
            visit_in(block, entry.source as usize, &|| entry.value + field(entry.field as usize));
        }
        if block.start <= columns.start && columns.end <= block.rows().end {
            return;
        }

        let reached = |source: u32| {
            basis.block(block.sector, source as usize).filter(|other| other.meets(&columns))
        };
        for entry in tables.outer.row(block.string) {
            reached(entry.source).into_iter().for_each(|it| visit_in(it, string, &|| entry.value));
        }
        let class = basis.inner.class_of[string] as usize;
        for list in self.outer_lists(block) {
            for channel in &tables.channels[list.family] {
                let Some(inner) = tables.inner_jumps.list(class, channel.inner_family) else {
                    continue;
                };
                for outer in list.of(block.string) {
                    let Some(other) = reached(outer.source) else { continue };
                    let values = channel.values(outer.excitation());
                    for jump in inner.of(string) {
                        let value = || outer.sign() * jump.sign() * values[jump.excitation()];
                        visit_in(other, jump.source as usize, &value);
                    }
                }
            }
        }
    }
}

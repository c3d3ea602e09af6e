//! `.csr`: compressed sparse rows as the solver holds them, so that the file is mapped and not read.

#![allow(unsafe_code)]

mod layout;
mod write;

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytemuck::cast_slice;
use eigensweep::operator::Rows;
use eigensweep::{Complex64, Csr, Scalar};
use memmap2::Mmap;

use super::Reading;
use crate::entries::{Contents, check_finite};
use crate::error::{Result, fault};
use crate::source::Source;
use crate::{Error, Format, Matrix, Options, Stored, Triangles};
use layout::{CHUNK, HEADER, Layout, SIGNATURE};
pub(crate) use write::write_matrix;

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(SIGNATURE)
}

/// Refuses a file that was not mapped.
pub(super) fn refuse_stream(_: Source<'_>, _: &mut Reading<'_>) -> Result<Contents> {
    Err(fault!(Unsupported, "a .csr file holds a matrix to map; it cannot be packed or piped"))
}

/// A sparse matrix that stays in its file, and takes only memory that the system can take back.
///
/// The file must not be changed in place while this lives. Replacing or removing it is safe.
#[derive(Clone, Debug)]
pub struct Mapped<T: Scalar> {
    /// It borrows from `_pages`, and is lent for no longer than those.
    matrix: Csr<'static, T>,
    _pages: Arc<Mmap>,
}

impl<T: Scalar> Mapped<T> {
    pub(crate) fn as_rows(&self) -> &dyn Rows<T> {
        &self.matrix
    }
}

impl<T: Scalar> PartialEq for Mapped<T> {
    fn eq(&self, other: &Self) -> bool {
        self.matrix == other.matrix
    }
}

/// A mapped file of the length that its sound header asks for.
pub(crate) struct Opened {
    pages: Arc<Mmap>,
    layout: Layout,
}

impl Opened {
    /// Maps the file if it is in this format. A pipe is left unread.
    pub fn new(path: &Path, options: &Options) -> Result<Option<Self>> {
        if options.format.is_some_and(|format| format != Format::Csr) || !path.is_file() {
            return Ok(None);
        }
        let file = File::open(path).map_err(|error| Error::io("open it", error))?;
        let mut head = Vec::new();
        (&file).take(SIGNATURE.len() as u64).read_to_end(&mut head).map_err(Error::reading)?;
        if head != SIGNATURE && options.format.is_none() || head.is_empty() {
            return Ok(None);
        }
        if cfg!(not(all(target_endian = "little", target_pointer_width = "64"))) {
            return Err(fault!(Unsupported, "a .csr file needs a little-endian 64-bit machine"));
        }
        if options.triangles.is_some_and(|triangles| triangles != Triangles::AsGiven) {
            return Err(fault!(Unsupported, "a .csr file is used as it is; leave out --triangles"));
        }
        // SAFETY: this crate replaces files and never writes them in place, and `Mapped` asks the
        // same of others.
        let pages = unsafe { Mmap::map(&file) }.map_err(|error| Error::io("map it", error))?;
        let opened = Self { layout: Layout::of(&pages)?, pages: pages.into() };
        opened.checked(0..HEADER)?;
        Ok(Some(opened))
    }

    pub fn order(&self) -> usize {
        self.layout.order
    }

    pub fn is_complex(&self) -> bool {
        self.layout.complex
    }

    /// These bytes, if their chunks match their checksums.
    fn checked(&self, bytes: Range<usize>) -> Result<&[u8]> {
        let (body, checksums) = self.pages.split_at(self.layout.checksums().start);
        let chunks = body.chunks(CHUNK).zip(cast_slice::<u8, u32>(checksums)).enumerate();
        let mut chunks = chunks.take(bytes.end.div_ceil(CHUNK)).skip(bytes.start / CHUNK);
        match chunks.find(|(_, (chunk, checksum))| crc32fast::hash(chunk) != **checksum) {
            None => Ok(&body[bytes]),
            Some((k, _)) => {
                Err(fault!(Malformed, "the file is damaged: MiB {} fails its checksum", k + 1))
            }
        }
    }

    /// The checked offsets of some rows, and their columns and values. No other part is read.
    pub fn arrays<T: Scalar>(&self, rows: Range<usize>) -> Result<(&[usize], &[u32], &[T])> {
        let offsets = self.checked(self.layout.offsets(rows.start..rows.end + 1))?;
        let offsets: &[usize] = cast_slice(offsets);
        let entries = offsets[0]..offsets[rows.len()];
        let is_cut = rows.start == 0 && entries.start != 0
            || rows.end == self.order() && entries.end != self.layout.entries;
        if is_cut || !offsets.is_sorted() || entries.end > self.layout.entries {
            return Err(fault!(
                Malformed,
                "the row offsets must ascend from 0 to the number of entries"
            ));
        }
        let columns: &[u32] = cast_slice(self.checked(self.layout.columns(entries.clone()))?);
        let values = cast_slice(self.checked(self.layout.values(entries.clone()))?);
        check_finite(values, |k| {
            let row = offsets.partition_point(|&offset| offset <= entries.start + k) - 1;
            (rows.start + row, columns[k] as usize)
        })?;
        Ok((offsets, columns, values))
    }

    pub fn into_matrix(self) -> Result<Matrix> {
        Ok(match self.layout.complex {
            false => Matrix::Real(self.whole::<f64>()?),
            true => Matrix::Complex(self.whole::<Complex64>()?),
        })
    }

    fn whole<T: Scalar>(&self) -> Result<Stored<T>> {
        let (offsets, columns, values) = self.arrays::<T>(0..self.order())?;
        let matrix = Csr::new(offsets, columns, values).map_err(Error::library)?;
        // SAFETY: the pages stay where they are while `_pages` holds them, and `Mapped` lends the
        // matrix only for its own lifetime.
        let matrix = unsafe { std::mem::transmute::<Csr<'_, T>, Csr<'static, T>>(matrix) };
        Ok(Stored::Mapped(Mapped { matrix, _pages: self.pages.clone() }))
    }
}

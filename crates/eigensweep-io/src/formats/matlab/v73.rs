//! Version 7.3: HDF5 behind a header of 512 bytes. `hdf5-reader` knows the container.
//!
//! The attribute `MATLAB_class` tells what an object is. A dense array is a dataset with its
//! dimensions reversed. A sparse one is a group of `data`, `ir` and `jc`, and a struct is a group.

use std::collections::HashSet;
use std::sync::Arc;

use hdf5_reader::group::Group;
use hdf5_reader::{
    Attribute, ByteOrder, Dataset, Datatype, Hdf5File, OpenOptions, Storage, StorageBuffer,
};
use rawzip::ReaderAt;

use crate::arrays::{Arrays, Positions, Values};
use crate::binary::{Element, Kind};
use crate::entries::Contents;
use crate::error::{Result, complaint, fault};
use crate::formats::Reading;
use crate::formats::catalogue::{Catalogue, Variable, field_name};
use crate::source::{Allowance, Seekable, Source};
use crate::text::number::as_whole;
use crate::{Error, limits, threads};

/// The classes of numbers. Text is stored as integers too, and only its class tells.
const NUMERIC: &[&str] = &[
    "double", "single", "logical", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64",
    "uint64",
];

pub(super) fn walk(
    source: Source<'_>,
    catalogue: &mut Catalogue<'_>,
    reading: &Reading<'_>,
) -> Result<()> {
    let (allowance, bytes) = (source.allowance.clone(), source.into_seekable()?);
    // Each chunk is read once.
    let options = OpenOptions::default().with_chunk_cache_bytes(0).with_max_chunk_bytes(
        usize::try_from(limits::most_unpacked(bytes.length())).unwrap_or(usize::MAX),
    );
    let file = Hdf5File::from_storage_with_options(Arc::new(bytes), options).map_err(damaged)?;
    let mut walk =
        Walk { catalogue, file: Datasets { reading, allowance }, visited: HashSet::new() };
    walk.members(&file.root_group().map_err(damaged)?, "", 0)
}

fn damaged(error: hdf5_reader::error::Error) -> Error {
    fault!(Malformed, "the HDF5 data is truncated or damaged: {}", complaint(error))
}

impl Storage for Seekable {
    fn len(&self) -> u64 {
        self.length()
    }

    fn read_range(&self, offset: u64, length: usize) -> hdf5_reader::error::Result<StorageBuffer> {
        if length as u64 > self.length().saturating_sub(offset) {
            let cause = format!("{length} bytes at offset {offset} lie beyond the end");
            return Err(hdf5_reader::error::Error::InvalidData(cause));
        }
        let mut bytes = vec![0; length];
        self.read_exact_at(&mut bytes, offset)?;
        Ok(StorageBuffer::from_vec(bytes))
    }
}

struct Walk<'w, 'c, 'r> {
    catalogue: &'w mut Catalogue<'c>,
    file: Datasets<'w, 'r>,
    /// The addresses of the structs so far. Links can lead to one by endlessly many ways.
    visited: HashSet<u64>,
}

impl Walk<'_, '_, '_> {
    /// Offers the variables of the file, or the fields of the struct `owner`.
    fn members(&mut self, group: &Group, owner: &str, depth: usize) -> Result<()> {
        let (groups, datasets) = group.members().map_err(damaged)?;
        for dataset in datasets {
            let attributes = dataset.attributes();
            if let &[columns, rows] = dataset.shape()
                && NUMERIC.contains(&&*class(&attributes))
                && find(&attributes, "MATLAB_empty").is_none()
            {
                let variable = Variable::dense(&field_name(owner, dataset.name())?, rows, columns);
                self.catalogue.offer(variable, || self.file.dense(&dataset, rows, columns))?;
            }
        }
        // The contents of cells and objects are in `#refs#` and `#subsystem#`.
        for group in groups.iter().filter(|group| !group.name().starts_with('#')) {
            let (name, attributes) =
                (field_name(owner, group.name())?, group.attributes().map_err(damaged)?);
            if let Some(rows) = find(&attributes, "MATLAB_sparse") {
                let rows = as_whole(rows.read_as_f64().map_err(damaged)?)?;
                let pointers = group.dataset("jc").map_err(damaged)?;
                let columns = pointers.num_elements().map_err(damaged)?.saturating_sub(1);
                let read = || self.file.sparse(group, &pointers, rows, columns);
                self.catalogue.offer(Variable::sparse(&name, rows, columns), read)?;
            } else if class(&attributes) == "struct" && self.visited.insert(group.address()) {
                limits::check_depth(depth)?;
                self.members(group, &name, depth + 1)?;
            }
        }
        Ok(())
    }
}

fn find<'a>(attributes: &'a [Attribute], name: &str) -> Option<&'a Attribute> {
    attributes.iter().find(|attribute| attribute.name == name)
}

fn class(attributes: &[Attribute]) -> String {
    find(attributes, "MATLAB_class").and_then(|class| class.read_string().ok()).unwrap_or_default()
}

/// Reads the arrays of a variable.
struct Datasets<'w, 'r> {
    reading: &'w Reading<'r>,
    allowance: Allowance,
}

impl Datasets<'_, '_> {
    fn dense(&self, dataset: &Dataset, rows: u64, columns: u64) -> Result<Contents> {
        let (shape, values) = (self.reading.shape(rows, columns)?, self.values(dataset)?);
        Arrays { shape, positions: Positions::ByColumns, values }
            .into_contents(self.reading.threads)
    }

    fn sparse(
        &self,
        group: &Group,
        pointers: &Dataset,
        rows: u64,
        columns: u64,
    ) -> Result<Contents> {
        let shape = self.reading.shape(rows, columns)?;
        let Values::Real(pointers) = self.values(pointers)? else {
            return Err(fault!(Malformed, "its pointers are complex"));
        };
        // Without entries there is only `jc`.
        if pointers.last() == Some(&0.0) {
            return super::sparse(shape, &pointers, Vec::new(), Values::new(false), self.reading);
        }
        let (rows, data) =
            (group.dataset("ir").map_err(damaged)?, group.dataset("data").map_err(damaged)?);
        let indices = || element(rows.dtype())?.indices(&mut self.bytes(&rows)?);
        let (indices, values) = threads::both(self.reading.threads, indices, || self.values(&data));
        super::sparse(shape, &pointers, indices?, values?, self.reading)
    }

    fn values(&self, dataset: &Dataset) -> Result<Values> {
        let (element, complex) = match dataset.dtype() {
            Datatype::Compound { size, fields } => {
                let parts: Vec<_> =
                    fields.iter().map(|part| (&*part.name, part.byte_offset)).collect();
                let is_complex = parts == [("real", 0), ("imag", size / 2)]
                    && fields[0].datatype == fields[1].datatype;
                let part = fields
                    .first()
                    .filter(|_| is_complex)
                    .map_or(dataset.dtype(), |part| &part.datatype);
                (element(part)?, true)
            }
            real => (element(real)?, false),
        };
        Ok(Values::interleaved(element.reals(&mut self.bytes(dataset)?)?, complex))
    }

    /// The bytes of a dataset, unpacked.
    fn bytes(&self, dataset: &Dataset) -> Result<Vec<u8>> {
        let length = dataset.raw_byte_len().map_err(damaged)?;
        self.allowance.spend(length as u64)?;
        let mut bytes = limits::zeros(length, 1)?;
        dataset.read_raw_bytes_into(&mut bytes).map_err(damaged)?;
        Ok(bytes)
    }
}

fn element(datatype: &Datatype) -> Result<Element> {
    let parts = match *datatype {
        Datatype::FloatingPoint { size: size @ (4 | 8), byte_order } => {
            Some((Kind::Float, size, byte_order))
        }
        Datatype::FixedPoint { size, signed, byte_order } => {
            Some((if signed { Kind::Signed } else { Kind::Unsigned }, size, byte_order))
        }
        _ => None,
    };
    parts
        .and_then(|(kind, size, order)| {
            Element::new(kind, size.into(), order == ByteOrder::BigEndian)
        })
        .ok_or_else(|| fault!(Malformed, "its elements are not numbers as MATLAB stores them"))
}

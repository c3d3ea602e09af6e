//! Writing compressed sparse rows, for `scipy.sparse.load_npz`.

use std::io::{self, Write};

use eigensweep::Scalar;
use eigensweep::operator::{RowBuffer, Rows};

use crate::archive::ZipWriter;
use crate::formats::npy::{native_type, scalar_type, write_header};
use crate::nonzeros;

/// Writes the entries that are not zero. The rows are walked once for each array, and never stored.
pub(crate) fn write_matrix<T: Scalar>(out: &mut dyn Write, matrix: &dyn Rows<T>) -> io::Result<()> {
    let (order, mut buffer, mut count) = (matrix.dim(), RowBuffer::new(), 0);
    let wide = native_type('i', 8);
    let mut archive = ZipWriter::new(out);
    archive.add("format.npy", &mut |out| {
        write_header(out, "|S3", &[])?;
        out.write_all(b"csr")
    })?;
    archive.add("shape.npy", &mut |out| {
        write_header(out, &wide, &[2])?;
        out.write_all(bytemuck::cast_slice(&[order as i64; 2]))
    })?;
    archive.add("indptr.npy", &mut |out| {
        write_header(out, &wide, &[order + 1])?;
        out.write_all(&0i64.to_ne_bytes())?;
        nonzeros::lengths(matrix).try_for_each(|length| {
            count += length;
            out.write_all(&(count as i64).to_ne_bytes())
        })
    })?;

    let mut add_entries = |name, element: &str, bytes_of: fn(&mut Vec<u8>, (usize, T))| {
        archive.add(name, &mut |out| {
            write_header(out, element, &[count])?;
            let mut bytes = Vec::new();
            (0..order).try_for_each(|i| {
                bytes.clear();
                let entries = nonzeros::in_row(matrix, i, &mut buffer);
                entries.for_each(|entry| bytes_of(&mut bytes, entry));
                out.write_all(&bytes)
            })
        })
    };
    if i32::try_from(order).is_ok() {
        let narrow = native_type('i', 4);
        add_entries("indices.npy", &narrow, |bytes, (j, _)| {
            bytes.extend((j as i32).to_ne_bytes())
        })?;
    } else {
        add_entries("indices.npy", &wide, |bytes, (j, _)| bytes.extend((j as i64).to_ne_bytes()))?;
    }
    add_entries("data.npy", &scalar_type::<T>(), |bytes, (_, value)| {
        bytes.extend_from_slice(bytemuck::bytes_of(&value));
    })?;
    archive.finish()
}

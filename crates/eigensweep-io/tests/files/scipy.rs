use eigensweep_io::ErrorKind::{Ambiguous, Malformed, Unsupported};

use crate::numpy::{self, array, doubles};
use crate::*;

type Member = (&'static str, Vec<u8>);

fn archive(members: &[Member]) -> Vec<u8> {
    let members = members.iter().map(|(name, data)| (name.as_bytes(), &data[..]));
    zip::stored(&members.collect::<Vec<_>>())
}

fn whole(values: &[i32]) -> Vec<u8> {
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    array("<i4", false, &format!("{},", values.len()), &bytes)
}

/// A matrix of order 4, as `scipy.sparse.save_npz` lays it out.
fn sparse(format: &str, data: Vec<u8>, indices: &[(&'static str, &[i32])]) -> Vec<u8> {
    let mut members: Vec<Member> = indices.iter().map(|part| (part.0, whole(part.1))).collect();
    members.push(("format.npy", array("|S3", false, "", format.as_bytes())));
    members.extend([("shape.npy", whole(&[4, 4])), ("data.npy", data)]);
    archive(&members)
}

const ROWS: &[i32] = &[0, 0, 1, 1, 1, 2, 2, 3, 3, 3];
const COLUMNS: &[i32] = &[0, 1, 0, 1, 2, 2, 3, 0, 2, 3];
const POINTERS: &[i32] = &[0, 2, 5, 7, 10];

fn by_rows() -> Vec<u8> {
    doubles("10,", &nonzeros().map(|entry| entry.2).collect::<Vec<_>>())
}

fn compressed(format: &str, pointers: &[i32], indices: &[i32]) -> Vec<u8> {
    sparse(format, by_rows(), &[("indptr.npy", pointers), ("indices.npy", indices)])
}

/// [`GENERAL`] as csr, coo, bsr and dia.
pub fn samples() -> [Vec<u8>; 4] {
    let blocks = (0..16).map(|k| GENERAL[k / 8 * 2 + k / 2 % 2][k / 4 % 2 * 2 + k % 2]);
    let blocks = doubles("4, 2, 2", &blocks.collect::<Vec<_>>());
    // Each 8 lies outside the matrix.
    let diagonals =
        [[9., 8., 8., 8.], [2., 0., 1., 8.], [4., 3., 1500.75, 2.], [8., -1.5, 0.25, -7.]];
    [
        compressed("csr", POINTERS, COLUMNS),
        sparse("coo", by_rows(), &[("row.npy", ROWS), ("col.npy", COLUMNS)]),
        sparse("bsr", blocks, &[("indptr.npy", &[0, 2, 4]), ("indices.npy", &[0, 1, 0, 1])]),
        sparse(
            "dia",
            doubles("4, 4", diagonals.as_flattened()),
            &[("offsets.npy", &[-3, -1, 0, 1])],
        ),
    ]
}

#[test]
fn every_sparse_format_is_read() {
    samples().into_iter().for_each(|file| assert_eq!(read(file), real(&GENERAL)));
    let transpose: [[f64; 4]; 4] = std::array::from_fn(|i| GENERAL.map(|row| row[i]));
    assert_eq!(read(compressed("csc", POINTERS, COLUMNS)), real(&transpose));
}

#[test]
fn compressed_rows_may_be_unsorted_or_repeated_or_cut_to_a_triangle() {
    let mut columns = COLUMNS.to_vec();
    columns[..2].copy_from_slice(&[1, 0]);
    columns[5] = 3;
    let mut changed = GENERAL;
    changed[0].swap(0, 1);
    changed[2] = [0.0, 0.0, 0.0, GENERAL[2][2] + GENERAL[2][3]];
    assert_eq!(read(compressed("csr", POINTERS, &columns)), real(&changed));

    let file = compressed("csr", POINTERS, COLUMNS);
    let lower: [[f64; 4]; 4] =
        std::array::from_fn(|i| std::array::from_fn(|j| GENERAL[i.max(j)][i.min(j)]));
    assert_eq!(crate::read_with(&file, "triangles=lower"), real(&lower));
    assert_eq!(crate::read_vectors(&file), real(&GENERAL));
}

#[test]
fn an_archive_of_one_array_is_that_array() {
    assert_eq!(read(archive(&[("arr_0.npy", numpy::sample())])), real(&GENERAL));
}

#[test]
fn a_changed_value_fails_the_checksum() {
    let mut file = compressed("csr", POINTERS, COLUMNS);
    let place = file.windows(8).position(|bytes| bytes == 1500.75f64.to_le_bytes()).unwrap();
    file[place] ^= 1;
    assert_refused(file, Malformed, "in `data.npy`: the ZIP data is damaged");
}

#[test]
fn repeated_boolean_entries_are_true_if_any_is() {
    let data = array("|b1", false, "4,", &[1, 1, 0, 1]);
    let file = sparse("coo", data, &[("row.npy", &[0, 0, 0, 3]), ("col.npy", &[1, 1, 1, 2])]);
    let expected = [[0.0, 1.0, 0.0, 0.0], [0.0; 4], [0.0; 4], [0.0, 0.0, 1.0, 0.0]];
    assert_eq!(read(file), real(&expected));
}

#[test]
fn a_fault_is_named_with_its_array() {
    let two = [("a.npy", numpy::sample()), ("b.npy", numpy::sample())];
    for (file, kind, words) in [
        (compressed("csr", &[0, 5, 2, 7, 10], COLUMNS), Malformed, "`indptr.npy`: the pointers"),
        (compressed("csr", &POINTERS[1..], COLUMNS), Malformed, "expected 5 entries"),
        (compressed("csr", POINTERS, &[4; 10]), Malformed, "`indices.npy`: index 4 is outside"),
        (compressed("csr", POINTERS, &[-1; 10]), Malformed, "out of range"),
        (compressed("coo", POINTERS, COLUMNS), Malformed, "`row.npy`: it is missing"),
        (compressed("lil", POINTERS, COLUMNS), Unsupported, "`lil` is unknown"),
        (compressed("csr", POINTERS, COLUMNS)[..400].to_vec(), Malformed, "truncated"),
        (archive(&two), Ambiguous, "`a` (4 x 4), `b` (4 x 4); name one"),
        (archive(&[("xl/workbook.xml", vec![])]), Unsupported, "save it as CSV"),
    ] {
        assert_refused(file, kind, words);
    }
}

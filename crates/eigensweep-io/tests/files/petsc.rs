use eigensweep_io::ErrorKind::{Ambiguous, Malformed};

use crate::*;

const MATRIX: i64 = 1_211_216;
const VECTOR: i64 = 1_211_214;
const INDEX_SET: i64 = 1_211_218;

fn integers(bytes: usize, values: impl IntoIterator<Item = i64>) -> Vec<u8> {
    values.into_iter().flat_map(|value| value.to_be_bytes().into_iter().skip(8 - bytes)).collect()
}

/// [`GENERAL`], with integers of so many bytes.
fn sparse(bytes: usize, value: fn(f64) -> Vec<u8>) -> Vec<u8> {
    let header = [MATRIX, 4, 4, 10, 2, 3, 2, 3];
    let pattern = integers(bytes, header.into_iter().chain(nonzeros().map(|entry| entry.1 as i64)));
    pattern.into_iter().chain(nonzeros().flat_map(|entry| value(entry.2))).collect()
}

fn double(value: f64) -> Vec<u8> {
    value.to_be_bytes().into()
}

pub fn sample() -> Vec<u8> {
    sparse(4, double)
}

#[test]
fn the_width_of_the_values_follows_from_what_comes_next() {
    let single = |value| (value as f32).to_be_bytes().into();
    let turned = |value| [double(0.0), double(value)].concat();
    for bytes in [4, 8] {
        let vector = [integers(bytes, [VECTOR, 1]), double(5.0)].concat();
        for after in [vec![], vector, integers(bytes, [INDEX_SET, 2, 1, 0])] {
            let file = |value: fn(f64) -> Vec<u8>| [sparse(bytes, value), after.clone()].concat();
            assert_eq!(read(file(single)), real(&GENERAL));
            assert_eq!(read(file(double)), real(&GENERAL));
            assert_eq!(read(file(turned)), imaginary(&GENERAL));
            assert!(notes(file(turned)).contains("16 bytes were taken as complex doubles"));
        }
    }
}

#[test]
fn a_dense_matrix_comes_row_by_row() {
    let values = GENERAL.into_iter().flatten().flat_map(double);
    let file: Vec<u8> = integers(4, [MATRIX, 4, 4, -1]).into_iter().chain(values).collect();
    assert_eq!(read(file), real(&GENERAL));
}

#[test]
fn matrices_are_named_by_their_position_among_matrices() {
    let vector = [integers(4, [VECTOR, 2]), double(5.0), double(6.0)].concat();
    let file = [sparse(4, |_| double(1.0)), vector.clone(), sample()].concat();
    assert_refused(&file, Ambiguous, "`1` (4 x 4), `2` (4 x 4)");
    assert_eq!(read_with(file, "name=2"), real(&GENERAL));
    assert_eq!(read_vectors(vector), real(&[[5.0], [6.0]]));
}

#[test]
fn a_fault_is_named_with_its_offset() {
    let file = sample();
    let cut = [&file[..], &file[..file.len() - 3]].concat();
    assert_refused(cut, Malformed, "at byte 152: truncated or damaged");
    let huge = integers(8, [MATRIX, 4, 4, 1 << 39]);
    assert_refused(huge, Malformed, "at byte 0: truncated: it declares");
    let mut longer_row = file;
    longer_row[19] += 1;
    assert_refused(longer_row, Malformed, "pointer 11 is outside");
}

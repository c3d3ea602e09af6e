use eigensweep_io::ErrorKind::{Malformed, Unsupported};

use crate::*;

/// A `.npy` file of version 1. `shape` is the inside of a Python tuple.
pub fn array(element: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{element}', 'fortran_order': {order}, 'shape': ({shape}), }}  \n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub fn doubles(shape: &str, values: &[f64]) -> Vec<u8> {
    array("<f8", false, shape, &Vec::from_iter(values.iter().flat_map(|a| a.to_le_bytes())))
}

pub fn sample() -> Vec<u8> {
    doubles("4, 4", GENERAL.as_flattened())
}

#[test]
fn every_real_type_is_read_in_either_byte_order() {
    for (element, bytes, value) in [
        ("b1", &[1][..], 1.0),
        ("i1", &(-3i8).to_le_bytes(), -3.0),
        ("i2", &(-300i16).to_le_bytes(), -300.0),
        ("i4", &(-70_000i32).to_le_bytes(), -7e4),
        ("i8", &(-5_000_000_000i64).to_le_bytes(), -5e9),
        ("u1", &[200], 200.0),
        ("u2", &60_000u16.to_le_bytes(), 6e4),
        ("u4", &4_000_000_000u32.to_le_bytes(), 4e9),
        ("u8", &10u64.pow(19).to_le_bytes(), 1e19),
        ("f2", &0xbe00u16.to_le_bytes(), -1.5),
        ("f2", &1u16.to_le_bytes(), 0.5f64.powi(24)),
        ("f4", &0.1f32.to_le_bytes(), f64::from(0.1f32)),
        ("f8", &0.1f64.to_le_bytes(), 0.1),
        #[cfg(target_arch = "x86_64")]
        ("f16", &0xbfff_c000_0000_0000_0000_u128.to_le_bytes(), -1.5),
    ] {
        let reversed: Vec<u8> = bytes.iter().rev().copied().collect();
        for (mark, data) in [('<', bytes), ('>', &reversed)] {
            let file = array(&format!("{mark}{element}"), false, "1, 1", data);
            assert_eq!(read(file), real(&[[value]]), "{mark}{element}");
        }
    }
}

#[test]
fn the_parts_of_a_complex_number_keep_their_order_in_either_byte_order() {
    for (element, data) in [
        ("<c8", [1.5f32, -2.0].map(f32::to_le_bytes).concat()),
        (">c16", [1.5f64, -2.0].map(f64::to_be_bytes).concat()),
    ] {
        assert_eq!(read(array(element, false, "1, 1", &data)), complex(&[[(1.5, -2.0)]]));
    }
}

#[test]
fn fortran_order_runs_down_the_columns() {
    assert_eq!(read(sample()), real(&GENERAL));
    assert_eq!(read(array("|u1", true, "2, 2", &[1, 2, 3, 4])), real(&[[1.0, 3.0], [2.0, 4.0]]));
    let tall = array("|u1", true, "3, 2", &[1, 2, 3, 4, 5, 6]);
    assert_eq!(read_vectors(tall), real(&[[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]]));
}

#[test]
fn one_dimension_is_one_vector_and_no_matrix() {
    assert_eq!(read_vectors(doubles("2,", &[1.0, 2.0])), real(&[[1.0], [2.0]]));
    assert_refused(doubles("2,", &[1.0, 2.0]), Malformed, "not two dimensions");
}

#[test]
fn later_versions_have_a_longer_length_field() {
    let first = sample();
    for version in [2, 3] {
        let file = [&first[..6], &[version, 0], &first[8..10], &[0, 0], &first[10..]].concat();
        assert_eq!(read(file), real(&GENERAL));
    }
}

#[test]
fn a_fault_is_named() {
    for (file, kind, words) in [
        (doubles("2, 2", &[1.0; 3]), Malformed, "truncated"),
        (doubles("2, 2", &[1.0; 5]), Malformed, "more data follows"),
        (doubles("2, 3", &[1.0; 6]), Malformed, "2 x 3"),
        (doubles("2, 2", &[1.0, f64::NAN, 1.0, 1.0]), Malformed, "entry 1,2 is NaN"),
        (doubles("2, x", &[]), Malformed, "the header is damaged"),
        (sample()[..30].to_vec(), Malformed, "ends inside its header"),
        (array("<U3", false, "1, 1", &[0; 12]), Unsupported, "not numeric"),
        (array("|O", false, "", &[0x80]), Unsupported, "save_npz"),
    ] {
        assert_refused(file, kind, words);
    }
}

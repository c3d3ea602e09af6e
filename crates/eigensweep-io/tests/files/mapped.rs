use std::fs;

use eigensweep::{Complex64, Csr, FromRows};
use eigensweep_io::{
    ErrorKind, Matrix, Options, Share, Stored, read_matrix, read_share, write_matrix,
};
use tempfile::TempDir;

use crate::{GENERAL, assert_refused, entries, nonzeros, real};

/// [`GENERAL`], as the first release wrote it.
const VERSION_1: &[u8] = include_bytes!("version1.csr");

fn open(bytes: &[u8]) -> Result<Matrix, eigensweep_io::Error> {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a"), bytes).unwrap();
    read_matrix(folder.path().join("a"), &crate::options("format=csr")).map(|read| read.contents)
}

#[test]
fn a_file_of_version_1_is_mapped_and_outlives_its_name() {
    let matrix = open(VERSION_1).unwrap();
    assert!(matches!(matrix, Matrix::Real(Stored::Mapped(_))));
    assert_eq!(entries(&matrix), real(&GENERAL));
}

#[test]
fn the_same_bytes_are_still_written() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a.csr");
    write_matrix(&path, &Csr::from_triplets(4, nonzeros()).unwrap()).unwrap();
    assert_eq!(fs::read(path).unwrap(), VERSION_1);
}

#[test]
fn any_damage_is_refused() {
    for at in 0..VERSION_1.len() {
        let mut flipped = VERSION_1.to_vec();
        flipped[at] ^= 1 << (at % 8);
        for damaged in [&flipped, &VERSION_1[..at]] {
            assert!(open(damaged).unwrap_err().is_bad_input(), "{at}");
        }
    }
    assert_refused(VERSION_1, ErrorKind::Unsupported, "piped");
}

#[test]
fn a_sound_checksum_does_not_excuse_unsound_arrays() {
    let (body, values, columns) = (VERSION_1.len() - 4, 64 + 5 * 8, 64 + 5 * 8 + 10 * 8);
    for (at, bytes, words) in [
        (64, &1u64.to_le_bytes()[..], "offsets"),
        (64 + 8, &99u64.to_le_bytes(), "offsets"),
        (64 + 4 * 8, &9u64.to_le_bytes(), "offsets"),
        (values, &f64::NAN.to_le_bytes(), "entry 1,1"),
        (columns + 4, &4u32.to_le_bytes(), "outside"),
        (columns + 4, &0u32.to_le_bytes(), "repeated"),
    ] {
        let mut file = VERSION_1[..body].to_vec();
        file[at..at + bytes.len()].copy_from_slice(bytes);
        file.extend(crc32fast::hash(&file).to_le_bytes());
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("a.csr");
        fs::write(&path, &file).unwrap();
        let share = read_share(&path, &Options::default(), Share::new(0, 1).unwrap());
        for message in [open(&file).unwrap_err(), share.unwrap_err()].map(|e| e.to_string()) {
            assert!(message.contains(words), "{message}");
        }
    }
}

#[test]
fn the_shares_of_a_file_hold_each_row_once() {
    let order = 40_000;
    let row = |i: usize| [(i / 2, Complex64::new(1.0, i as f64)), (i / 2 + 20_000, Complex64::I)];
    let matrix = FromRows::new(order, |i, out| row(i).iter().for_each(|&(j, a)| out.push(j, a)));
    let folder = TempDir::new().unwrap();
    for name in ["a.csr", "a.mtx", "a.npz"] {
        let path = folder.path().join(name);
        write_matrix(&path, &matrix).unwrap();
        let read = |k| read_share(&path, &Options::default(), Share::new(k, 3).unwrap()).unwrap();
        let strips = [0, 1, 2].map(|k| read(k).contents);
        assert!(strips.iter().all(|strip| strip.is_complex() && strip.order() == order));
        assert!((0..order).all(|i| strips.iter().flat_map(|strip| strip.row(i)).eq(row(i))));
    }
}

//! Each of these claims would exhaust the memory if it were believed.

use std::io::Read;

use eigensweep_io::ErrorKind::{Malformed, Path, TooLarge};

use crate::*;

#[test]
fn a_claim_beyond_a_limit_is_refused_at_its_line() {
    for (sizes, words) in [
        ("5000000000 5000000000 1", "line 2: 5000000000 x 5000000000 is too large"),
        ("4000000000 4000000000 1", "line 2: 4000000000 rows are too large a matrix for 1"),
        ("2 2 2000000000000", "line 2: 2000000000000 entries exceed the limit"),
        ("2 2 1e30", "line 2: 1e30 is too large"),
    ] {
        assert_refused(market::file("coordinate real general", sizes), TooLarge, words);
    }
    assert_refused("i j a\n1 4000000000 1\n", TooLarge, "too large a matrix");
}

#[test]
fn a_claim_beyond_the_memory_is_refused() {
    for file in [
        market::file("array real general", "4000000000 4000000000").into_bytes(),
        numpy::doubles("1200000000, 1200000000", &[]),
    ] {
        assert_refused(file, TooLarge, "MiB of memory");
    }
}

#[test]
fn a_claim_beyond_the_length_of_the_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let text = market::file("coordinate real general", "2 2 100000000/1 1 1");
    let boeing = boeing::sample().replace("4 4 10", "4 4 100000000");
    for file in [gzip(&text), text.into(), boeing.into(), numpy::doubles("10000, 10000", &[])] {
        let path = folder.path().join("claim");
        std::fs::write(&path, file).unwrap();
        let error = eigensweep_io::read_matrix(&path, &options("")).unwrap_err();
        assert!(error.kind() == Malformed && error.cause().contains(", more than"), "{error}");
    }
}

#[test]
fn a_few_entries_are_not_spread_over_huge_vectors() {
    let text = market::file("coordinate real general", "100000 2000 1/1 1 1");
    let outcome = eigensweep_io::read_vectors_from(text.as_bytes(), "input", &options(""));
    assert_eq!(outcome.unwrap_err().kind(), TooLarge);
}

#[test]
fn an_endless_line_is_refused() {
    let endless = b"1,2\n".chain(std::io::repeat(b'7'));
    let error = eigensweep_io::read_matrix_from(endless, "input", &options("")).unwrap_err();
    assert_eq!((error.kind(), error.line()), (TooLarge, Some(2)));
}

#[test]
fn a_path_that_is_no_file_is_bad_input() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().join("absent.mtx"), folder.path().into()] {
        let error = eigensweep_io::read_matrix(&path, &options("")).unwrap_err();
        assert_eq!((error.kind(), error.file()), (Path, path.to_str().unwrap()));
    }
}

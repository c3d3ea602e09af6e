//! Octave's text. `octave.txt` has a variable of each kind.

use eigensweep_io::ErrorKind::{Ambiguous, Malformed, TooLarge};

use crate::*;

const KINDS: &str = include_str!("octave.txt");

pub fn sample() -> String {
    let header = "# name: A\n# type: sparse matrix\n# nnz: 10\n# rows: 4\n# columns: 4\n";
    header.to_owned() + &triplets::sample("i j a", 1)
}

#[test]
fn every_kind_of_matrix_is_read_by_its_name() {
    let one = |at: [usize; 4]| at.map(|j| std::array::from_fn::<_, 4, _>(|k| f64::from(k == j)));
    for (name, expected) in [
        ("A", real(&GENERAL)),
        ("turned", imaginary(&GENERAL)),
        ("s.inner.K", imaginary(&GENERAL)),
        ("s", imaginary(&GENERAL)),
        ("whole", real(&[[1.0, 2.0], [3.0, 4.0]])),
        ("mask", real(&one([0, 1, 2, 0]))),
        ("padded", real(&[[0.0; 3], [5.0, 0.0, 0.0], [0.0; 3]])),
        ("D", real(&[[1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 3.0]])),
        ("P", real(&[[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]])),
    ] {
        assert_eq!(read_with(KINDS, &format!("name={name}")), expected, "{name}");
    }
}

#[test]
fn strings_cells_and_vectors_hold_no_matrices() {
    assert_refused(KINDS, Ambiguous, "it holds 8 matrices");
    assert_eq!(load(KINDS, "name=fake").unwrap_err().kind(), Malformed);
}

#[test]
fn two_matrices_in_one_save_are_never_added_up() {
    let text = sample() + &sample().replace("name: A", "name: B");
    assert_refused(&text, Ambiguous, "`A` (4 x 4), `B` (4 x 4)");
    assert_eq!(read_with(text, "name=B"), real(&GENERAL));
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (from, to, words) in [
        ("nnz: 10", "nnz: 11", "line 15: in `A`: truncated: it ends after 30 of its 33"),
        ("nnz: 10", "nnz: 9", "line 15: in `A`: `4 4 2` is more than"),
        ("2 3 0.25", "2 5 0.25", "line 10: in `A`: column 5 is outside"),
        ("# rows: 4\n", "", "`# rows:` is missing"),
    ] {
        assert_refused(sample().replace(from, to), Malformed, words);
    }
    assert_refused(
        "# name: s\n# type: scalar struct\n# length: 2\n".repeat(40),
        TooLarge,
        "nested",
    );
}

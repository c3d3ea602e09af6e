use eigensweep_io::ErrorKind::{Ambiguous, Malformed};

use crate::*;

/// A file from the words of its banner, and lines that are parted by `/`.
pub fn file(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n{}\n", body.replace('/', "\n"))
}

/// [`GENERAL`] in coordinates.
pub fn sample() -> String {
    let body: String = nonzeros().map(|(i, j, a)| format!("/{} {} {a}", i + 1, j + 1)).collect();
    file("coordinate real general", &format!("% a comment/4 4 {}{body}", nonzeros().count()))
}

#[test]
fn every_real_kind_is_read() {
    assert_eq!(read(sample()), real(&GENERAL));
    for (kind, body, expected) in [
        ("coordinate integer general", "2 2 2/1 2 -3/2 2 7", [[0.0, -3.0], [0.0, 7.0]]),
        ("coordinate pattern general", "2 2 2/1 2/2 2", [[0.0, 1.0], [0.0, 1.0]]),
        ("coordinate pattern symmetric", "2 2 2/2 1/2 2", [[0.0, 1.0], [1.0, 1.0]]),
        ("coordinate real symmetric", "2 2 2/1 1 5/2 1 3", [[5.0, 3.0], [3.0, 0.0]]),
        ("coordinate real hermitian", "2 2 2/1 1 5/2 1 3", [[5.0, 3.0], [3.0, 0.0]]),
        ("coordinate real skew-symmetric", "2 2 1/2 1 3", [[0.0, -3.0], [3.0, 0.0]]),
        ("coordinate real general", "2 2 0", [[0.0; 2]; 2]),
        ("array real general", "2 2/1/2/3/4", [[1.0, 3.0], [2.0, 4.0]]),
        ("array integer symmetric", "2 2/1/2/3", [[1.0, 2.0], [2.0, 3.0]]),
        ("array real skew-symmetric", "2 2/2", [[0.0, -2.0], [2.0, 0.0]]),
    ] {
        assert_eq!(read(file(kind, body)), real(&expected), "{kind}");
    }
}

#[test]
fn a_complex_entry_is_mirrored_as_its_symmetry_says() {
    for (symmetry, array, image) in [
        ("general", "0 0/3 4/0 0/0 0", (0.0, 0.0)),
        ("symmetric", "0 0/3 4/0 0", (3.0, 4.0)),
        ("hermitian", "0 0/3 4/0 0", (3.0, -4.0)),
        ("skew-symmetric", "3 4", (-3.0, -4.0)),
    ] {
        let expected = complex(&[[(0.0, 0.0), image], [(3.0, 4.0), (0.0, 0.0)]]);
        let sparse = file(&format!("coordinate complex {symmetry}"), "2 2 1/2 1 3 4");
        let dense = file(&format!("array complex {symmetry}"), &format!("2 2/{array}"));
        assert_eq!([read(sparse), read(dense)], [expected.clone(), expected], "{symmetry}");
    }
}

#[test]
fn duplicates_are_summed() {
    let text = file("coordinate real symmetric", "2 2 4/2 1 1/1 1 2/2 1 0.5/1 1 -2");
    assert_eq!(read(text), real(&[[0.0, 1.5], [1.5, 0.0]]));
}

#[test]
fn each_entry_of_a_symmetric_matrix_may_lie_on_either_side() {
    let expected = real(&[[0.0, 1.0, 0.0], [1.0, 0.0, 2.0], [0.0, 2.0, 0.0]]);
    for body in ["3 3 2/1 2 1/2 3 2", "3 3 2/2 1 1/2 3 2"] {
        assert_eq!(read(file("coordinate real symmetric", body)), expected);
    }
}

#[test]
fn both_triangles_under_a_symmetric_header_need_an_option() {
    let text = file("coordinate real symmetric", "2 2 3/1 1 5/2 1 1/1 2 2");
    assert_refused(&text, Ambiguous, "use --triangles");
    for (choice, below, above) in
        [("lower", 1.0, 1.0), ("upper", 2.0, 2.0), ("as-given", 1.0, 2.0), ("mirror", 3.0, 3.0)]
    {
        let expected = real(&[[5.0, above], [below, 0.0]]);
        assert_eq!(read_with(&text, &format!("triangles={choice}")), expected);
    }
}

#[test]
fn counting_from_zero_needs_an_option() {
    let text = file("coordinate real general", "2 2 1/0 1 5");
    assert_refused(&text, Malformed, "--index-base 0");
    assert_eq!(read_with(text, "index-base=0"), real(&[[0.0, 5.0], [0.0, 0.0]]));
}

#[test]
fn a_number_is_read_whole_or_refused() {
    let one = |word: &str| file("coordinate real general", &format!("1 1 1/1 1 {word}"));
    for word in ["1.5D+03", "1.5d3", "+1500.", ".15E4", "1.5Q3", "1.5*^3", "1.5+003", "1500,0"] {
        assert_eq!(read(one(word)), real(&[[1500.0]]), "{word}");
    }
    for word in ["15oo.75", "1.5e", "1.5.2", "0x10", "1-2", "5%", "1_000", "--1", "."] {
        assert_refused(one(word), Malformed, &format!("line 3: `{word}` is not a number"));
    }
    for word in ["nan", "-inf", "1e999"] {
        assert_refused(one(word), Malformed, "is not a finite number");
    }
    assert_refused(one("1,500"), Ambiguous, "--decimal");
    assert_eq!(read_with(one("1,500"), "decimal=comma"), real(&[[1.5]]));
    assert_eq!(read_with(one("1,500"), "decimal=point"), real(&[[1500.0]]));
}

#[test]
fn a_fault_is_named_with_its_line() {
    let general = "coordinate real general";
    for (kind, body, words) in [
        (general, "2 2 3/1 1 1/2 2 1", "line 4: truncated: the file ends after 2 of the 3"),
        (general, "2 2 1/1 1 1//% note/2 2 1", "line 6: more entries than the 1"),
        (general, "2 2 1/1 3 1", "line 3: column 3 is outside the range 1 to 2"),
        (general, "2 2 1/4294967297 1 1", "line 3: row 4294967297 is outside"),
        (general, "2 2 1/-1 1 1", "line 3: -1.0 is out of range"),
        (general, "2 2 1/1.5 1 1", "line 3: 1.5 is not a whole number"),
        (general, "2 2 1/1 1", "line 3: expected `row column value`"),
        (general, "2 2 1/1 1 1 2", "line 3: expected `row column value`"),
        (general, "2 2", "line 2: expected the sizes"),
        (general, "% only this", "ends before its sizes"),
        (general, "2 3 0", "line 2: the matrix is 2 x 3"),
        (general, "0 0 0", "line 2: the matrix is empty"),
        (general, "1 1 2/1 1 1e308/1 1 1e308", "entry 1,1 is inf"),
        ("coordinate real skew-symmetric", "2 2 1/1 1 1", "line 3: a skew-symmetric matrix"),
        ("coordinate complex hermitian", "2 2 1/1 1 1 1", "line 3: a Hermitian matrix"),
        ("array real symmetric", "2 2/1/2/2/3", "line 6: more entries than the 3"),
        ("array pattern general", "2 2", "line 1: an array cannot be a pattern"),
        ("coordinate real symetric", "1 1 0", "line 1: the banner has `symetric`"),
        ("coordinate real", "1 1 0", "line 1: the banner ends before the symmetry"),
    ] {
        assert_refused(file(kind, body), Malformed, words);
    }
}

#[test]
fn vectors_are_the_columns_of_an_array_or_of_coordinates() {
    let expected = real(&[[1.0, 0.0], [0.0, 0.0], [2.0, 3.0]]);
    assert_eq!(read_vectors(file("array real general", "3 2/1/0/2/0/0/3")), expected);
    let sparse = file("coordinate real general", "3 2 3/3 2 3/1 1 1/3 1 2");
    assert_eq!(read_vectors(sparse), expected);
}

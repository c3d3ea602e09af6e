use eigensweep_io::ErrorKind::{Ambiguous, Malformed, Unsupported};

use crate::*;

/// A file from its type and sizes, its formats, and lines that are parted by `/`.
fn file(sizes: &str, formats: &str, body: &str) -> String {
    format!("{:72}KEY\n3 1 1 1 0\n{sizes} 0\n{formats}\n{}\n", "A title", body.replace('/', "\n"))
}

/// [`GENERAL`], in numbers that touch.
pub fn sample() -> String {
    let body = " 1 4 6 911/1241223434/\
        +.400000D+01+.200000D+01+.900000D+01-.150000D+01/\
        +.300000D+01+.250000D+00+.150075D+04+.100000D+01/\
        -.700000D+01+.200000D+01";
    file("RUA 4 4 10", "(5I2) (10I1) (4D12.6)", body)
}

#[test]
fn numbers_that_touch_are_cut_by_their_columns() {
    assert_eq!(read(sample()), real(&GENERAL));
    assert_eq!(load(sample(), "").unwrap().format, eigensweep_io::Format::HarwellBoeing);
}

#[test]
fn every_type_is_read() {
    let (zero, one) = ((0.0, 0.0), (1.0, 0.0));
    for (kind, values, below, above) in [
        ("RUA", "/  3.", (3.0, 0.0), zero),
        ("rsa", "/  3.", (3.0, 0.0), (3.0, 0.0)),
        ("RZA", "/  3.", (3.0, 0.0), (-3.0, 0.0)),
        ("isa", "/   3", (3.0, 0.0), (3.0, 0.0)),
        ("PSA", "", one, one),
        ("CUA", "/  3.  4.", (3.0, 4.0), zero),
        ("CSA", "/  3.  4.", (3.0, 4.0), (3.0, 4.0)),
        ("CHA", "/  3.  4.", (3.0, 4.0), (3.0, -4.0)),
    ] {
        let text =
            file(&format!("{kind} 2 2 1"), "(3I2) (1I2) (2F4.0)", &format!(" 1 2 2/ 2{values}"));
        assert_eq!(read(text), complex(&[[zero, above], [below, zero]]), "{kind}");
    }
}

fn one(format: &str, field: &str) -> String {
    file("RUA 1 1 1", &format!("(2I2) (1I2) {format}"), &format!(" 1 2/ 1/{field}"))
}

/// The rules are those of the Fortran standard for input under F, E, D and P editing.
#[test]
fn fields_mean_what_they_do_to_fortran() {
    for (format, field, value, scaled) in [
        ("(1P,4E12.4)", "  1.5000E+03", 1500.0, false),
        ("(1P4D12.4)", "  1.5000D 03", 1500.0, false),
        ("(4E12.4)", "  1.5000-120", 1.5e-120, false),
        ("(3(1X,ES11.3E3))", "  1.500E+003", 1500.0, false),
        ("(4g12.4)", "      1500.0", 1500.0, false),
        ("(1P,4F12.4)", "     15.0000", 1.5, true),
        ("(-2P,4F12.4)", "     15.0000", 1500.0, true),
        ("(4F12.2)", "        1500", 15.0, true),
    ] {
        assert_eq!(read(one(format, field)), real(&[[value]]), "{format}");
        assert_eq!(notes(one(format, field)).contains("scaled"), scaled, "{format}");
    }
}

#[test]
fn numbers_that_miss_their_declared_width_are_read_as_words() {
    let text = file("RUA 2 2 2", "(3I2) (2I2) (3E25.16)", " 1 2 3/ 1 2/ 1.5E+00 -2.5E+00");
    assert_eq!(read(text), real(&[[1.5, 0.0], [0.0, -2.5]]));
}

#[test]
fn right_hand_sides_are_passed_over() {
    let text = "title\n4 1 1 1 1\nRUA 1 1 1 0\n(2I2) (1I2) (1F4.0) (1F4.0)\nF   1 0\n 1 2\n 1\n  3.\n  7.\n";
    assert_eq!(read(text), real(&[[3.0]]));
}

/// A full 2 x 2 matrix with two values on a line, and a right-hand side of two lines.
fn with_right_hand_side(values: &str) -> String {
    let header = "title\n6 1 1 2 2\nRUA 2 2 4 0\n(3I2) (4I2) (2F4.1) (1F4.1)\nF 1 0";
    format!("{header}\n 1 3 5\n 1 2 1 2\n{}\n 9.0\n 8.0\n", values.replace('/', "\n"))
}

#[test]
fn a_blank_field_is_zero_wherever_it_stands() {
    for (values, expected) in [
        ("     2.0/ 3.0 4.0", [[0.0, 3.0], [2.0, 4.0]]),
        (" 1.0/ 3.0 4.0", [[1.0, 3.0], [0.0, 4.0]]),
        (" 1.0-2.0/ 3.0    ", [[1.0, 3.0], [-2.0, 0.0]]),
        ("        / 3.0 4.0", [[0.0, 3.0], [0.0, 4.0]]),
        (" 1.0 2.0// 3.0 4.0", [[1.0, 3.0], [2.0, 4.0]]),
    ] {
        assert_eq!(read(with_right_hand_side(values)), real(&expected), "{values}");
    }
    assert_refused(with_right_hand_side("/ 3.0 4.0"), Ambiguous, "line 8: the right-hand sides");
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (body, words) in [
        (" 1 2 3/ 1 2", "line 6: truncated: the file ends after 0 of 2 values"),
        (" 1 2 3/ 1 2/  1.  2./  3.", "line 8: more data follows"),
        (" 1 2 3/ 1 2/  1.  2.  3.", "line 7: `3.` is more than the header declares"),
        (" 1 2 3/ 1 3/  1.  2.", "line 6: row 3 is outside the range 1 to 2"),
        (" 0 1 2/ 1 2/  1.  2.", "line 5: the first pointer is 0"),
        (" 1 3 2/ 1 2/  1.  2.", "line 5: the pointers must ascend"),
        (" 1 2 2/ 1 2/  1.  2.", "line 5: the pointers cover 1 of the 2"),
        (" 1 2 3/ 1 2/  1.****", "line 7: `****` is not a finite number"),
    ] {
        assert_refused(file("RUA 2 2 2", "(3I2) (2I2) (3F4.0)", body), Malformed, words);
    }
    for format in ["(4A12)", "(4E12.4", "(0F4.0)", "(9999(9999F4.0))"] {
        assert_refused(one(format, "1."), Malformed, "lacks a Fortran format for the values");
    }
    assert_refused(file("RSE 2 2 2", "(3I2)", ""), Unsupported, "elemental");
}

use eigensweep_io::ErrorKind::{Ambiguous, Malformed, Unsupported};

use crate::*;

/// [`GENERAL`] with `separator` between its cells, each row put through `line`.
fn table(separator: &str, line: impl Fn(usize, String) -> String) -> String {
    let cells = GENERAL.iter().map(|row| row.map(|value| value.to_string()).join(separator));
    cells.enumerate().map(|(i, cells)| line(i, cells) + "\n").collect()
}

pub fn sample(separator: &str) -> String {
    table(separator, |_, cells| cells)
}

fn labelled(separator: &str, labels: [&str; 4]) -> String {
    table(separator, |i, cells| format!("{}{separator}{cells}", labels[i]))
}

#[test]
fn a_table_is_read_however_it_is_dressed_and_the_note_says_how() {
    let (plain, letters) = (sample(","), ["a", "b", "c", "d"]);
    let counted = ["0", "1", "2", "3"];
    for (text, note) in [
        (plain.clone(), "read as a dense 4 x 4 table, separated by commas"),
        (sample(" , "), "commas"),
        (sample("\t"), "tabs"),
        (sample("   "), "blanks"),
        (sample(";"), "semicolons"),
        (sample(";").replace('.', ",").replace("1500", "1.500"), "with decimal commas"),
        (sample(" ").replace('.', ","), "blanks, with decimal commas"),
        (table("\",\"", |_, cells| format!("\"{cells}\"")).replace('.', ","), "decimal commas"),
        (plain.replace("1500.75", "\"1,500.75\""), "commas"),
        (table(",", |_, cells| format!(",,{cells},,\n,,,")), "commas"),
        (table(", ", |_, cells| format!(" [{cells}],")), "commas"),
        (format!("```\n{plain}```\n"), "commas"),
        (format!("# made by savetxt\n{plain}"), "commas"),
        (format!("sep=;\n{}", sample(";")), "semicolons, with a title"),
        (format!("Run 7 of 2024\n\na,b,c,d\n{plain}"), "with a title, a header row"),
        (format!("0,1,2,3\n{plain}"), "with a header row"),
        (format!("4\n{plain}"), "with a line of sizes"),
        (labelled(",", letters), "with row labels"),
        (format!(",0,1,2,3\n{}", labelled(",", counted)), "a header row, row labels"),
        (format!("name,a,b,c,d\n{}", labelled(",", letters)), "a header row, row labels"),
        (format!("V1 V2 V3 V4\n{}", labelled(" ", counted)), "a header row, row labels"),
        (format!(",2,4,6,8\n{}", labelled(",", ["2", "4", "6", "8"])), "a header row, row labels"),
        (format!("a,b,c,d,state\n{}", plain.replace('\n', ",ok\n")), "a last column of text"),
        (format!("|a|b|c|d|\n|---|--:|---|---|\n{}", table("|", |_, c| format!("|{c}|"))), "bars"),
    ] {
        assert_eq!(read(&text), real(&GENERAL), "{text}");
        assert!(notes(&text).contains(note), "{}", notes(&text));
    }
}

#[test]
fn complex_cells_are_read_as_programs_write_them() {
    for cell in ["(1.5-2e-3j)", "1.5-0.002i", "1.5 - 2.0e-3im", "(1.5,-2D-3)"] {
        let expected = complex(&[[(1.0, 0.0), (1.5, -0.002)], [(0.0, 3.0), (4.0, 0.0)]]);
        assert_eq!(read(format!("1,{cell}\n3j,4\n")), expected, "{cell}");
    }
}

#[test]
fn rows_that_end_or_start_at_the_diagonal_are_mirrored() {
    let expected = real(&[[1.0, 2.0, 4.0], [2.0, 3.0, 5.0], [4.0, 5.0, 6.0]]);
    for text in ["1\n2 3\n4 5 6\n", "1 2 4\n3 5\n6\n", "1,2,4\n,3,5\n,,6\n", "1,,\n2,3,\n4,5,6\n"] {
        assert_eq!(read(text), expected, "{text}");
        assert!(notes(text).contains("mirrored"));
    }
    assert_eq!(read_with("1,2\n0,3\n", "triangles=upper"), real(&[[1.0, 2.0], [2.0, 3.0]]));
}

#[test]
fn what_is_ambiguous_names_the_option_that_settles_it() {
    for (text, option, settings, expected) in [
        ("1.500;2\n3;4\n", "--decimal", "decimal=comma", [[1500.0, 2.0], [3.0, 4.0]]),
        ("1.500;2\n3;4\n", "--decimal", "decimal=point", [[1.5, 2.0], [3.0, 4.0]]),
        ("1,500\t2\n3\t4\n", "--decimal", "decimal=comma", [[1.5, 2.0], [3.0, 4.0]]),
        (",b,a\na,1,2\nb,3,4\n", "--labels yes", "labels=yes", [[1.0, 2.0], [3.0, 4.0]]),
    ] {
        assert_refused(text, Ambiguous, option);
        assert_eq!(read_with(text, settings), real(&expected));
    }
}

#[test]
fn labels_in_the_last_column_must_follow_the_names_too() {
    let text =
        format!("d,c,b,a,name\n{}", table(",", |i, row| format!("{row},{}", &"abcd"[i..=i])));
    assert_refused(&text, Ambiguous, "line 2: the rows and the columns are in different orders");
    assert_eq!(read_with(text, "labels=no"), real(&GENERAL));
}

#[test]
fn numbers_are_taken_for_names_or_labels_on_request() {
    for (text, option, settings) in [
        (format!("7.5,5,3,8\n{}", sample(",")), "--header yes", "header=yes"),
        (labelled(",", ["7", "5", "3", "8"]), "--labels yes", "labels=yes"),
    ] {
        assert!(load(&text, "").unwrap_err().cause().contains(option));
        assert_eq!(read_with(&text, settings), real(&GENERAL));
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (from, to, words) in [
        ("3,0.25,0", "3,0.25", "line 2: a ragged row: expected 4 cells, and it has 3"),
        ("4,-1.5", "4,4,-1.5", "line 1: a ragged row: expected 4 cells, and it has 5"),
        ("1500.75", "15oo.75", "line 3: `15oo.75` is not a number"),
        ("4,-1.5", "four,-1.5", "line 1: `four` is not a number"),
        ("4,-1.5", "#N/A,-1.5", "line 1: `#N/A` is not a number"),
        ("-1.5", "(1.5)", "line 1: `(1.5)` is not a number"),
        ("0.25", "NaN", "line 2: `NaN` is not a finite number"),
        ("0.25", "", "line 2: number 3 of the row is missing"),
    ] {
        assert_refused(sample(",").replace(from, to), Malformed, words);
    }
    assert_refused("a,b,c\n", Malformed, "line 1: `a,b,c` starts neither a table");
    assert_refused("\n# nothing\n", Malformed, "empty");
}

#[test]
fn a_table_that_has_a_header_is_not_advised_to_take_one() {
    let error = load("a,b\n0.5,2\n3,4\n5,6\n", "").unwrap_err();
    assert!(error.cause().contains("3 x 2") && !error.cause().contains("--header"), "{error}");
}

#[test]
fn the_common_factor_of_a_matlab_display_is_not_taken_for_a_title() {
    let text = format!("A =\n\n   1.0e+03 *\n\n{}", sample("  "));
    assert_refused(text, Unsupported, "line 3: `1.0e+03 *` scales");
}

#[test]
fn vectors_are_never_taken_for_triplets() {
    let expected = real(&[[1.0, 1.0, 2.0], [1.0, 2.0, 3.0], [2.0, 1.0, 4.0], [2.0, 2.0, 5.0]]);
    assert_eq!(read_vectors("1 1 2\n1 2 3\n2 1 4\n2 2 5\n"), expected);
}

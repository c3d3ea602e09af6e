use eigensweep_io::ErrorKind::{Ambiguous, Malformed};

use crate::*;

/// The nonzeros of [`GENERAL`], each as a line in which `i`, `j`, `a` and its number `k` are filled in.
pub fn sample(line: &str, base: usize) -> String {
    let filled = |(k, (i, j, a)): (usize, (usize, usize, f64))| {
        let indices = [('i', i + base), ('j', j + base), ('k', k)];
        let line = line.replace('a', &a.to_string()) + "\n";
        indices.iter().fold(line, |line, (name, index)| line.replace(*name, &index.to_string()))
    };
    nonzeros().enumerate().map(filled).collect()
}

#[test]
fn triplets_are_recognised_and_the_note_says_how() {
    for (header, line, base, note) in [
        ("", "i j a", 1, "10 `i j value` triplets of a 4 x 4 matrix, counted from 1"),
        ("", "i,j,a", 0, "counted from 0"),
        ("", "i.000e+00 j.000e+00 a", 1, "counted from 1"),
        ("4 4 10\n", "i j a", 1, "a line of sizes"),
        ("value,col,row\n", "a,j,i", 0, "a header row"),
        (",row,col,data\n", "k,i,j,a", 0, "row labels"),
        ("i;j;value;by\n", "i;j;a;Zoë", 1, "a last column of text"),
    ] {
        let text = header.to_owned() + &sample(line, base);
        assert_eq!(read(&text), real(&GENERAL), "{text}");
        assert!(notes(&text).contains(note), "{}", notes(&text));
    }
}

#[test]
fn a_3_by_3_table_of_whole_numbers_needs_a_format() {
    let text = "1 1 4\n1 2 5\n2 1 6\n";
    assert_refused(text, Ambiguous, "use --format table or --format triplets");
    assert_eq!(read_with(text, "format=triplets"), real(&[[4.0, 5.0], [6.0, 0.0]]));
    assert_eq!(read_with(text, "format=table")[2], real(&[[2.0, 1.0, 6.0]])[0]);
    assert_eq!(read("2 -1 0\n-1 2 -1\n0 -1 2\n").len(), 3);
}

#[test]
fn one_triangle_needs_an_option() {
    let text = "1 1 4\n2 1 5\n2 2 6\n2 2 1\n";
    assert_refused(text, Ambiguous, "--triangles lower");
    assert_eq!(read_with(text, "triangles=lower"), real(&[[4.0, 5.0], [5.0, 7.0]]));
    assert_eq!(read_with(text, "triangles=as-given"), real(&[[4.0, 0.0], [5.0, 7.0]]));
}

#[test]
fn a_fourth_column_is_an_imaginary_part_only_if_that_is_said() {
    let numbered = format!("id,row,col,value\n{}", sample("k,i,j,a", 1));
    assert_refused(&numbered, Ambiguous, "--labels yes");
    assert_eq!(read_with(numbered, "labels=yes"), real(&GENERAL));

    let (text, expected) = (sample("i,j,0,a", 1), GENERAL.map(|row| row.map(|a| (0.0, a))));
    assert_refused(&text, Ambiguous, "--format triplets");
    assert_eq!(read_with(&text, "format=triplets"), complex(&expected));
    assert_eq!(read(format!("i,j,Re,Im\n{text}")), complex(&expected));
}

#[test]
fn a_dense_table_that_lost_its_last_row_is_not_taken_for_triplets() {
    assert_refused("2 1 1\n1 2 1\n", Ambiguous, "--format triplets");
    assert_refused("2 1 1 1\n1 2 1 1\n1 1 2 1\n", Malformed, "3 x 4, not square");
}

#[test]
fn a_first_triplet_of_1_2_3_is_not_taken_for_the_numbers_of_columns() {
    let text = "1 2 3\n2 1 3\n1 1 5\n2 2 6\n";
    assert_eq!(read_with(text, "format=triplets"), real(&[[5.0, 3.0], [3.0, 6.0]]));
}

#[test]
fn pairs_are_the_edges_of_a_graph() {
    let expected = real(&[[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]);
    assert_eq!(read("source,target\n0,1\n1,2\n2,0\n"), expected);
    assert_eq!(read_with("0 1\n1 2\n2 0\n", "format=triplets"), expected);
}

#[test]
fn options_add_empty_rows_at_either_end() {
    let shifted = read_with(sample("i j a", 1), "index-base=0 order=6");
    assert_eq!((shifted.len(), shifted[1][1].re, shifted[4][1].re), (6, 4.0, 9.0));
}

#[test]
fn a_fault_is_named_with_its_line() {
    let text = sample("i j a", 1);
    assert_refused(text.replace("2 3 0.25", "2 3"), Malformed, "line 5: a ragged row");
    assert_refused(text.replace("2 3 0.25", "2.5 3 1"), Malformed, "line 5: 2.5 is not a whole");
    assert_refused(format!("4 4 11\n{text}"), Ambiguous, "line 1: the first row is either");
    assert_eq!(load(text, "order=3").unwrap_err().line(), Some(7));
}

//! Texts of many chunks, which several threads parse.

use eigensweep_io::ErrorKind::Malformed;

use crate::*;

const ORDER: usize = 230;

fn value(i: usize, j: usize) -> f64 {
    (i * ORDER + j + 1) as f64 / 7.0
}

fn expected() -> Table {
    (0..ORDER).map(|i| (0..ORDER).map(|j| value(i, j).into()).collect()).collect()
}

/// Every entry as a line, in a scattered order.
fn lines() -> Vec<String> {
    let place = |k: usize| k * 7919 % (ORDER * ORDER);
    let line = |k: usize| format!("{} {} {}", k / ORDER + 1, k % ORDER + 1, value(0, k));
    (0..ORDER * ORDER).map(place).map(line).collect()
}

fn coordinates(lines: &[String]) -> String {
    let sizes = format!("{ORDER} {ORDER} {}", ORDER * ORDER);
    market::file("coordinate real general", &format!("{sizes}/{}", lines.join("/")))
}

#[test]
fn the_matrix_is_the_same_on_any_number_of_threads() {
    let row = |i| Vec::from_iter((0..ORDER).map(|j| value(i, j).to_string())).join(",") + "\n";
    for text in [coordinates(&lines()), lines().join("\n"), (0..ORDER).map(row).collect()] {
        for threads in [1, 3] {
            assert!(read_with(&text, &format!("threads={threads}")) == expected());
        }
    }
}

#[test]
fn the_first_of_two_faults_is_reported_whatever_the_line_ending() {
    let mut lines = lines();
    (lines[40_000], lines[52_000]) = ("1 1 first".into(), "1 1 second".into());
    for ending in ["\n", "\r\n", "\r"] {
        let error = load(coordinates(&lines).replace('\n', ending), "threads=4").unwrap_err();
        assert_eq!((error.line(), error.cause()), (Some(40_003), "`first` is not a number"));
    }
}

#[test]
fn a_line_end_that_straddles_two_chunks_counts_once() {
    // With every parity of the first line, one of the ends falls on the boundary.
    for start in ["%", "% ", "%  "] {
        let text = format!("{start}{}1,2\r\n3,x\r\n", "\r\n".repeat(150_000));
        assert_refused(text, Malformed, "line 150002: `x`");
    }
}

#[test]
fn a_long_file_that_stops_inside_a_line_gets_a_note() {
    let text = coordinates(&lines());
    assert_eq!(notes(&text), "");
    assert!(notes(&text[..text.len() - 2]).contains("the last line has no end"));
    assert_eq!(notes(market::sample().trim_end()), "");
}

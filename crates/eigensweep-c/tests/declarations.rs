//! The header and the Fortran module declare what the library defines. What the functions do is
//! tested from C and Fortran, by scripts/test-c.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

fn read(file: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap()
}

/// Each name that starts with `prefix`, with the text that follows it.
fn names<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    text.match_indices(prefix).map(|(at, _)| {
        let length = text[at..].find(|c: char| !c.is_alphanumeric() && c != '_').unwrap();
        text[at..].split_at(length)
    })
}

fn constants(text: &str) -> BTreeMap<&str, i32> {
    let value =
        |rest: &str| rest.strip_prefix(" = ")?.split([',', ' ', '\n', '\r']).next()?.parse().ok();
    names(text, "EIGENSWEEP_").filter_map(|(name, rest)| Some((name, value(rest)?))).collect()
}

fn functions(text: &str, is_next: impl Fn(&str) -> bool) -> BTreeSet<&str> {
    names(text, "eigensweep_").filter(|(_, rest)| is_next(rest)).map(|(name, _)| name).collect()
}

#[test]
fn the_header_declares_exactly_the_functions_of_the_library() {
    let sources = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap();
    let sources: String = sources.map(|file| read(file.unwrap().path())).collect();
    let header = read("include/eigensweep.h");
    let declared = functions(&header, |rest| rest.starts_with('('));

    assert!(declared.contains("eigensweep_solve"));
    assert_eq!(declared, functions(&sources, |rest| rest.starts_with(['(', ':'])));
}

#[test]
fn the_fortran_module_has_the_constants_and_the_options_of_the_header() {
    let (header, module) = (read("include/eigensweep.h"), read("fortran/eigensweep.f90"));
    let setters = |text| names(text, "eigensweep_set_").map(|own| own.0).collect::<BTreeSet<_>>();

    assert_eq!(constants(&header).get("EIGENSWEEP_INVALID"), Some(&-1));
    let mut shared = constants(&module);
    shared.retain(|name, _| !name.starts_with("EIGENSWEEP_JOB_"));
    assert_eq!(constants(&header), shared);
    assert_eq!(setters(&header), setters(&module));
}

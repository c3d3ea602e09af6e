//! Imports point one way.

use std::fs;
use std::path::Path;

/// From the bottom up.
const LAYERS: [&str; 12] = [
    "types",
    "runtime",
    "basis",
    "operator",
    "problem",
    "projected",
    "transform",
    "convergence",
    "precondition",
    "method",
    "plan",
    "solver",
];
/// The sealed entry points, which have the solver compiled once for each scalar type.
const POINTS_UP: &str = "types/scalar.rs";

/// The paths that a file's code names by `crate::` or `super::`, from the root of the crate.
fn named_paths(file: &str, text: &str) -> Vec<Vec<String>> {
    let module: Vec<&str> =
        file.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect();
    let code = text
        .split("#[cfg(test)]")
        .next()
        .unwrap()
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let is_in_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
    let words = code.flat_map(|line| line.split(move |c| !is_in_path(c)));
    let resolve = |word: &str| {
        let parts: Vec<&str> = word.split("::").collect();
        let ups = parts.iter().take_while(|&&part| part == "super").count();
        let path = match parts[..] {
            ["crate", _, ..] => parts[1..].to_vec(),
            ["super", _, ..] => [&module[..module.len() - ups], &parts[ups..]].concat(),
            _ => return None,
        };
        Some(path.into_iter().map(str::to_owned).collect())
    };
    words.filter_map(resolve).collect()
}

/// What a file imports against the rules. A name from the root of the crate hides its layer.
fn faults(file: &str, text: &str) -> Vec<String> {
    let own: Vec<&str> = file.trim_end_matches(".rs").split('/').collect();
    let height = |layer: &str| LAYERS.iter().position(|&known| known == layer);
    let is_fault = |path: &Vec<String>| {
        let is_other_method = own[0] == "method" && path[0] == "method" && path[1] != own[1];
        height(&path[0]).is_none_or(|named| Some(named) > height(own[0])) || is_other_method
    };
    named_paths(file, text)
        .into_iter()
        .filter(is_fault)
        .map(|path| format!("{file}: {}", path.join("::")))
        .collect()
}

#[test]
fn each_layer_imports_only_from_those_below_it_and_no_method_from_another() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut folders, mut found, mut files) = (vec![root.clone()], Vec::new(), 0);
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let file = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
            if path.is_dir() {
                folders.push(path);
            } else if file != "lib.rs" && file != POINTS_UP {
                assert!(
                    LAYERS.iter().any(|layer| file.starts_with(&format!("{layer}/"))),
                    "{file} is in no layer"
                );
                found.extend(faults(&file, &fs::read_to_string(path).unwrap()));
                files += 1;
            }
        }
    }
    assert!(files > LAYERS.len());
    assert_eq!(found, [""; 0]);
}

#[test]
fn every_way_to_import_upward_is_seen() {
    for (file, line) in [
        ("basis/space.rs", "use crate::plan::Planner;"),
        ("basis/space.rs", "use crate::{Solver, types};"),
        ("basis/space.rs", "let x = crate::Solver::new();"),
        ("basis/mod.rs", "use super::problem::Problem;"),
        ("method/relax/loops.rs", "use super::super::lobpcg::Lobpcg;"),
        ("method/chebyshev.rs", "use crate::method::{dense, relax};"),
    ] {
        assert_eq!(faults(file, line).len(), 1, "{line}");
    }
    assert_eq!(
        faults("method/relax/loops.rs", "use super::rule::Rule;\nuse crate::basis::Space;"),
        [""; 0]
    );
}

//! The matrices of Abaqus and Nastran, whose rows have labels.

use eigensweep::{Block, Csr};
use eigensweep_io::ErrorKind::{Ambiguous, Malformed, Unsupported};
use eigensweep_io::{Dof, Legend, frequencies, match_dofs};

use crate::*;

/// The nonzeros of [`GENERAL`] from the last to the first, with labels for their indices.
fn labelled(labels: [(i64, u32); 4]) -> impl Iterator<Item = ((i64, u32), (i64, u32), f64)> {
    Vec::from_iter(nonzeros()).into_iter().rev().map(move |(i, j, a)| (labels[i], labels[j], a))
}

const ABAQUS_LABELS: [(i64, u32); 4] = [(-3, 1), (2, 1), (2, 6), (10, 2)];
const NASTRAN_LABELS: [(i64, u32); 4] = [(2, 1), (2, 6), (9, 0), (10, 2)];

pub fn abaqus() -> String {
    labelled(ABAQUS_LABELS)
        .map(|(i, j, a)| format!("{},{}, {},{}, {a:.15e}\n", i.0, i.1, j.0, j.1))
        .collect()
}

/// A card for each entry, with these words before the column, before the row and after the value.
fn nastran_with(header: &str, width: usize, [card, between, end]: [&str; 3]) -> String {
    let fields = |fields: &[String]| match width {
        0 => fields.iter().map(|field| format!(",{field}")).collect::<String>(),
        _ => fields.iter().map(|field| format!("{field:>width$}")).collect(),
    };
    let entry = |(i, j, a): ((i64, u32), (i64, u32), f64)| {
        let column = fields(&["K".into(), j.0.to_string(), j.1.to_string(), String::new()]);
        let row = fields(&[i.0.to_string(), i.1.to_string(), format!("{a:.2}")]);
        format!("{card}{column}{between}{row}{end}\n")
    };
    format!("{header}\n") + &labelled(NASTRAN_LABELS).map(entry).collect::<String>()
}

const HEADER: &str = "DMIG    K              0       1       2       0";

pub fn nastran() -> String {
    nastran_with("DMIG,K,0,1,2,0", 0, ["DMIG", "", ""])
}

fn labels(loaded: &Loaded<Matrix>) -> Vec<(i64, u32)> {
    loaded.dofs.iter().flatten().map(|dof| (dof.node, dof.component)).collect()
}

#[test]
fn rows_are_the_distinct_labels_in_ascending_order() {
    for (text, expected) in [(abaqus(), ABAQUS_LABELS), (nastran(), NASTRAN_LABELS)] {
        let loaded = load(text, "").unwrap();
        assert_eq!((entries(&loaded.contents), labels(&loaded)), (real(&GENERAL), expected.into()));
    }
}

#[test]
fn one_triangle_of_abaqus_is_mirrored() {
    let text = "1,1, 1,1, 1.0e+36\n1,2, 1,1, -2.\n1,2, 1,2, 3.\n";
    assert_eq!(read(text), real(&[[1e36, -2.0], [-2.0, 3.0]]));
    assert_eq!(read_with(text, "triangles=as-given"), real(&[[1e36, 0.0], [-2.0, 3.0]]));
}

#[test]
fn a_dense_table_of_five_columns_is_not_taken_for_abaqus() {
    assert_eq!(read("1,2,3,4,5\n".repeat(5)), real(&[[1.0, 2.0, 3.0, 4.0, 5.0]; 5]));
    let saved = ["1.000000000000000000e+00"; 5].join(" ") + "\n";
    assert_eq!(read(saved.repeat(5)), real(&[[1.0; 5]; 5]));
    assert_eq!(read_vectors("1,1,1,1,1\n".repeat(9)), real(&[[1.0; 5]; 9]));
}

#[test]
fn abaqus_output_may_have_passed_through_a_spreadsheet() {
    let text = abaqus().replace(' ', "");
    for saved in [
        text.replace(',', ";").replace('.', ","),
        text.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect(),
        text.replace(',', ".0e+00 "),
    ] {
        assert_eq!(read(saved), real(&GENERAL));
    }
    assert_refused(text + "#DIV/0!,1,2,1,4.\n", Malformed, "line 11: expected `node");
}

#[test]
fn cards_are_read_in_small_large_and_free_field() {
    let deck = format!("SOL 103\nCEND\nBEGIN BULK\n$ DMIG, a comment\nGRID    2\n{HEADER}");
    for text in [
        nastran_with(&deck, 8, ["DMIG    ", "", ""]) + "CELAS2  1       5.\n+       7\nENDDATA\n",
        nastran_with(HEADER, 16, ["DMIG*   ", "\n*       ", ""]),
        nastran_with(HEADER, 16, ["DMIG*   ", "*A\n*A      ", " $ an entry"]),
        nastran_with(HEADER, 0, ["DMIG*", ",*A\n*A", ""]),
    ] {
        assert_eq!(read(text), real(&GENERAL));
    }
}

#[test]
fn fields_may_touch_and_exponents_may_lack_their_letter() {
    let text = "DMIG    K              0       6       2\n\
                DMIG    K              1       1               1       1-1.5D+02\n\
                +              2       1    3.+5\n";
    assert_eq!(read(text), real(&[[-150.0, 3e5], [3e5, 0.0]]));
}

#[test]
fn a_complex_symmetric_matrix_is_mirrored_without_conjugation() {
    let text = "DMIG,Z,0,6,4,0\nDMIG,Z,1,1,,2,1,3.,4.\n";
    assert_eq!(read(text), complex(&[[(0.0, 0.0), (3.0, 4.0)], [(3.0, 4.0), (0.0, 0.0)]]));
    let polar = read("DMIG,Z,0,6,4,0,1\nDMIG,Z,1,1,,1,1,2.,60.\n")[0][0];
    assert!((polar - Complex64::new(1.0, 3f64.sqrt())).norm() < 1e-15, "{polar}");
}

#[test]
fn a_rectangular_form_counts_only_if_it_is_named_and_has_the_same_labels_both_ways() {
    let load_column = "DMIG,P,0,9,2,0,,,1\nDMIG,P,1,0,,2,1,5.\n";
    let square = "DMIG,R,0,2,2\nDMIG,R,1,1,,1,1,5.\nDMIG,R,2,1,,1,1,6.\n,2,1,7.\n";
    let wide = "DMIG,W,0,2,2\nDMIG,W,1,1,,1,1,5.\nDMIG,W,2,1,,1,1,6.\n";
    let text = [load_column, square, wide, &nastran()].concat();
    assert_eq!(read(&text), real(&GENERAL));
    assert_eq!(read_with(&text, "name=R"), real(&[[5.0, 6.0], [0.0, 7.0]]));
    for name in ["name=P", "name=W"] {
        assert!(load(&text, name).unwrap_err().cause().contains("rectangular"));
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    assert_refused(abaqus().replace("2,1, 2,6, ", "2,1, 2, "), Malformed, "line 6: expected `node");
    for (cards, kind, words) in [
        ("DMIG,K,1,7,,1,1,1.", Malformed, "line 2: grid point 1 with component 7"),
        ("DMIG,K,1,1,,1,1", Malformed, "line 2: an entry lacks"),
        ("DMIG,K,1,1,,1,1,1.,,+A", Malformed, "line 2: truncated"),
        ("DMIG,K,1,1,,1,1,1.,,+A\nGRID,1\n+A,2,1,1.", Unsupported, "line 4: the continuation"),
        ("DMIG,M,1,1,,1,1,1.", Malformed, "line 2: in `M`: the matrix has no header"),
        ("DMIG,K,1,1,,2,1,1.\nDMIG,K,2,1,,1,1,1.", Ambiguous, "both triangles"),
    ] {
        assert_refused(format!("DMIG,K,0,6,2\n{cards}\n"), kind, words);
    }
}

#[test]
fn a_stiffness_and_its_mass_are_matched_by_label() {
    let mut stiffness = load("1,1,1,1,2.\n5,1,5,1,3.\n", "").unwrap();
    let mut mass = load("5,1,5,1,7.\n3,2,3,2,6.\n", "").unwrap();
    match_dofs(&mut stiffness, &mut mass).unwrap();
    let diagonal = |[a, b, c]: [f64; 3]| real(&[[a, 0.0, 0.0], [0.0, b, 0.0], [0.0, 0.0, c]]);
    assert_eq!(entries(&stiffness.contents), diagonal([2.0, 0.0, 3.0]));
    assert_eq!(entries(&mass.contents), diagonal([0.0, 6.0, 7.0]));
    assert_eq!([labels(&stiffness), labels(&mass)], [[(1, 1), (3, 2), (5, 1)]; 2]);

    let mut plain = load("1.5,0,0\n0,1,0\n0,0,-1\n", "format=table").unwrap();
    assert_eq!(match_dofs(&mut stiffness, &mut plain).unwrap_err().kind(), Ambiguous);
}

#[test]
fn vectors_carry_their_labels_in_csv_and_read_back_without_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.csv");
    let dofs = [Dof { node: -3, component: 1 }, Dof { node: 8, component: 6 }];
    let mut legend = Legend::default();
    legend.dofs = &dofs;
    legend.write_vectors(&path, &Block::from_fn(2, 2, |i, j| (2 * i + j) as f64).unwrap()).unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    assert_eq!(text, "node,dof,mode1,mode2\n-3,1,0,1\n8,6,2,3\n");
    assert_eq!(read_vectors(text), real(&[[0.0, 1.0], [2.0, 3.0]]));
}

#[test]
fn a_small_value_is_a_rigid_body_only_with_evidence_of_rounding() {
    let stiffness = Csr::from_triplets(1, [(0, 0, 1e9)]).unwrap();
    let modes = |values: [f64; 3]| frequencies(&stiffness, &values, &[1.0; 3]);
    for (values, expected) in [
        ([1e-8, 40.0, 90.0], [true, false, false]),
        ([-2.0, 3.0, 5e3], [true, true, false]),
        ([0.5, 1.0, 2e4], [true, true, false]),
        // The lowest modes of a finely meshed cantilever.
        ([12.4, 485.5, 3806.5], [false; 3]),
        ([-5e4, 6e4, 7e4], [false; 3]),
    ] {
        assert_eq!(Vec::from_iter(modes(values).iter().map(|mode| mode.rigid_body)), expected);
    }
    let square = |hertz: f64| (std::f64::consts::TAU * hertz).powi(2);
    for (mode, hertz) in modes([-square(64.0), 0.0, square(128.0)]).iter().zip([-64.0, 0.0, 128.0])
    {
        assert!((mode.hertz - hertz).abs() < 1e-12, "{mode:?}");
    }
}

//! Interactions and integrals. Each dialect of one Hamiltonian must give the same matrix.

use eigensweep::{Operator, Select};
use eigensweep_io::{Error, ErrorKind, Input, Loaded, Options, read_input_from};
use eigensweep_manybody::{Electrons, Nucleons, Nucleus, System};

use crate::load;

/// Two orbits, `0p3/2` and `0p1/2`, in isospin form.
const INT: &str = "! a comment\n-6 1.0 2.5 4 6 0.5\n1 1 1 1 0 1 -3.0\n1 1 1 1 1 0 -2.0\n\
                   1 1 2 2 0 1 -1.5\n2 1 1 1 2 1 0.8\n1 2 1 2 1 0 -4.0\n1 2 1 2 1 1 1.0\n";
const SP: &str = "! p shell\nt\n4 2\n2\n1 2\n1 1 1 3\n2 1 1 1\n\nold lines that are not read\n";
/// The same in proton-neutron form. 0.565685424949238 is 0.8 over the root of 2.
const SNT: &str = "# p shell\n2 2 2 2\n1 0 1 3 -1 ! p3/2\n2 0 1 1 -1\n3 0 1 3 1\n4 0 1 1 1\n\
                   4 0\n1 1 1.0\n2 2 2.5\n3 3 1.0\n4 4 2.5\n16 1 6 -0.5\n\
                   1 1 1 1 0 -3.0\n1 1 2 2 0 -1.5\n1 1 1 2 2 -0.8\n1 2 1 2 1 1.0\n\
                   3 3 3 3 0 -3.0\n3 3 4 4 0 -1.5\n3 3 3 4 2 -0.8\n3 4 3 4 1 1.0\n\
                   1 3 1 3 0 -3.0\n1 3 1 3 1 -2.0\n1 3 2 4 0 -1.5\n1 3 1 4 2 -0.565685424949238\n\
                   1 3 2 3 2 0.565685424949238\n1 4 1 4 1 -1.5\n2 3 2 3 1 -1.5\n1 4 2 3 1 2.5\n";

/// Two orbitals of different irreps.
const HEADER: &str = " &FCI NORB=2,NELEC=2,MS2=0,\n ORBSYM=1,2,\n ISYM=1,\n /\n";
const TWO: &str = "0.7 1 1 1 1\n0.2 2 1 2 1\n0.6 2 2 1 1\n0.8 2 2 2 2\n";
const ONE: &str = "-1.25 1 1 0 0\n-0.5 2 2 0 0\n";
const CONSTANT: &str = "0.75 0 0 0 0\n";

fn open(file: &str, space: Option<&str>) -> Result<Loaded<Input>, Error> {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), Options::default());
    if let Some(space) = space {
        std::fs::write(options.space.insert(folder.path().join("orbits")), space).unwrap();
    }
    read_input_from(file.as_bytes(), "input", &options)
}

/// All the energies of a molecule, or of two protons and a neutron.
#[track_caller]
fn spectrum(file: &str, space: Option<&str>) -> Vec<f64> {
    let system = match open(file, space).unwrap().contents {
        Input::Interaction(it) => System::nucleus(&it, &Nucleus::new(Nucleons::Valence([2, 1]))),
        Input::Integrals(integrals) => System::molecule(&integrals, &Electrons::default()),
        Input::Matrix(_) => panic!("it was read as a matrix"),
    };
    let hamiltonian = system.unwrap().build().unwrap();
    eigensweep::solve(&hamiltonian, Select::Smallest(hamiltonian.dim())).unwrap().values
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64]) {
    let is_close = found.iter().zip(expected).all(|(one, other)| (one - other).abs() < 1e-12);
    assert!(is_close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[track_caller]
fn assert_fault(file: &str, space: Option<&str>, line: u64, cause: &str) {
    let error = open(file, space).unwrap_err();
    assert!(error.line() == Some(line) && error.cause().contains(cause), "{error}");
}

#[test]
fn an_interaction_in_isospin_form_equals_its_proton_neutron_form() {
    let expected = spectrum(SNT, None);
    assert_same(&spectrum(INT, Some(SP)), &expected);
    assert_same(&spectrum(INT, Some("iso\n2\n0.0 1.0 1.5 2\n0.0 1.0 0.5 2\n")), &expected);
    let wrapped = INT.replace("-6 1.0 2.5", "-999, 1.0\n2.5,");
    assert_same(&spectrum(&wrapped, Some(SP)), &expected);

    let pn = "-20 1.0 2.5 1.0 2.5 4 6 0.5\n\
              1 1 1 1 0 1 -3.0\n1 1 2 2 0 1 -1.5\n1 1 1 2 2 1 -0.8\n1 2 1 2 1 1 1.0\n\
              3 3 3 3 0 1 -3.0\n3 3 4 4 0 1 -1.5\n3 3 3 4 2 1 -0.8\n3 4 3 4 1 1 1.0\n\
              1 3 1 3 0 1 -3.0\n1 3 1 3 1 0 -2.0\n1 3 2 4 0 1 -1.5\n1 3 1 4 2 1 -0.8\n\
              1 3 3 2 2 1 -0.8\n1 4 1 4 1 0 -4.0\n1 4 1 4 1 1 1.0\n3 2 3 2 1 0 -4.0\n\
              3 2 3 2 1 1 1.0\n1 4 3 2 1 0 -4.0\n1 4 3 2 1 1 1.0\n2 4 2 4 1 0 0.0\n";
    let space = "pn\n4 2\n4\n2 2 2\n1 1 1 3\n2 1 1 1\n3 1 1 3\n4 1 1 1\n";
    assert_same(&spectrum(pn, Some(space)), &expected);
}

#[test]
fn a_positive_count_asks_for_no_scaling_and_a_repeated_element_replaces_the_first() {
    let unscaled = spectrum(&SNT.replace("16 1 6 -0.5\n", "17 0\n2 1 2 1 1 9.0\n"), None);
    assert_same(&spectrum(&INT.replace("-6 ", "6 "), Some(SP)), &unscaled);
    assert!((unscaled[0] - spectrum(SNT, None)[0]).abs() > 0.1);
}

#[test]
fn a_faulty_interaction_is_refused_at_its_line() {
    for (from, to, line, cause) in [
        ("16 1 6", "17 1 6", 28, "ends before two-body element 17"),
        ("16 1 6", "15 1 6", 28, "goes on"),
        ("16 1 6", "16 10 6", 12, "no-core"),
        ("2 2 2 2\n", "2 2 -8 2\n", 2, "holes"),
        ("2 0 1 1 -1", "2 0 1 5 -1", 4, "cannot have 2j = 5"),
        ("3 0 1 3 1", "3 0 1 3 -1", 5, "tz = 1"),
        ("2 2 2.5", "1 2 2.5", 9, "breaks"),
        ("1 1 2 2 0", "1 1 2 4 0", 14, "charge"),
        ("1 1 2 2 0", "1 1 2 2 2", 14, "triangle"),
        ("1 1 2 2 0", "1 1 2 5 0", 14, "no orbit 5"),
        ("1 1 2 2 0 -1.5", "1 1 2 2 0 x", 14, "not a number"),
    ] {
        assert_fault(&SNT.replacen(from, to, 1), None, line, cause);
    }
    for (from, to, line, cause) in [
        ("-6 ", "-7 ", 8, "6 of its 7"),
        ("-6 ", "-5 ", 8, "goes on"),
        (" 4 6 0.5", "", 2, "Acore A0 p"),
        (" 4 6 0.5", " 16 18 0.5", 2, "mass 16"),
        ("2.5 4", "2.5 3.5 4", 2, "has 2 orbits"),
        ("1 1 1 1 1 0", "1 1 1 1 1 1", 4, "J = 1 and T = 1"),
        ("1 1 2 2 0 1", "1 1 2 2 2 1", 5, "triangle"),
    ] {
        assert_fault(&INT.replacen(from, to, 1), Some(SP), line, cause);
    }
    let error = open(INT, Some(&SP.replace("2 1 1 1", "2 0 1 1"))).unwrap_err();
    assert!(error.file().ends_with("orbits") && error.line() == Some(7), "{error}");
    assert_eq!(open(INT, None).unwrap_err().kind(), ErrorKind::Ambiguous);
}

#[test]
fn every_dialect_of_an_fcidump_gives_the_closed_form() {
    // The two closed shells mix through the exchange integral, which also splits the open shell.
    let (mean, split) = (0.75 + (-1.8 - 0.2) / 2.0, f64::hypot(0.8, 0.2));
    let expected = [mean - split, -0.6, -0.2, mean + split];
    let body = format!("{TWO}{ONE}{CONSTANT}");
    let shifted = |text: &str, map: &dyn Fn(usize, usize) -> usize| -> String {
        let line = |line: &str| {
            let (value, indices) = line.split_once(' ').unwrap();
            let index = |(at, i): (usize, &str)| match i.parse().unwrap() {
                0 => " 0".into(),
                i => format!(" {}", map(at, i)),
            };
            format!("{value}{}\n", indices.split(' ').enumerate().map(index).collect::<String>())
        };
        text.lines().map(line).collect()
    };
    let mixed = format!("{TWO}0.6 1 1 2 2\n");
    let by_index = |alpha: fn(usize) -> usize, beta: fn(usize) -> usize| {
        let same = |spin: fn(usize) -> usize| shifted(&format!("{TWO}{ONE}"), &|_, i| spin(i));
        let both = shifted(&mixed, &|at, i| if at < 2 { alpha(i) } else { beta(i) });
        same(alpha) + &both + &same(beta) + CONSTANT
    };
    let blocks = [TWO, TWO, &mixed, ONE, ONE, CONSTANT].join("0.0 0 0 0 0\n");
    for file in [
        format!("{HEADER}{body}"),
        format!(
            "&fci nelec = 2 norb = 2 title='a/b' orbsym=0,11\n&end\n{}",
            body.replace("0.7 ", "7D-1 ")
        ),
        format!(
            "$FCI NORB=2,NELEC=2,ORBSYM=2*1,UHF=.FALSE. $END\n{CONSTANT}-9 1 0 0 0\n{ONE}{TWO}0.2 1 2 2 1\n"
        ),
        format!("{}{blocks}", HEADER.replace("ISYM", "IUHF")),
        format!("{HEADER}{}", by_index(|i| i, |i| i + 2)),
        format!(
            "&FCI NORB=4,NELEC=2,UHF=.TRUE.,ORBSYM=1,1,2,2 /\n{}",
            by_index(|i| 2 * i - 1, |i| 2 * i)
        ),
    ] {
        assert_same(&spectrum(&file, None), &expected);
    }
    assert!(open(&format!("{HEADER}{TWO}{ONE}"), None).unwrap().notes[0].contains("no constant"));
}

#[test]
fn a_faulty_fcidump_is_refused_at_its_line() {
    let file = format!("{HEADER}{TWO}{ONE}{CONSTANT}");
    for (from, to, line, cause) in [
        (&*format!("{ONE}{CONSTANT}"), "", 8, "cut short"),
        ("-0.5 2 2 0 0\n0.75 0 0 0 0\n", "", 9, "cut short"),
        (" 0 0 0 0\n", " 0 0", 11, "too short"),
        (" /\n", "", 10, "closes its header"),
        ("ISYM=1", "IUHF=1", 11, "needs 5 blocks"),
        ("ISYM=1", "SYMLZ=0,1", 3, "complex"),
        ("ISYM=1", "IGENERAL=1", 3, "symmetry"),
        ("NORB=2", "NORB=999", 1, "from 1 to 128"),
        ("NELEC=2", "NELEC=two", 1, "NELEC cannot be"),
        ("1,2,", "1,2,3,", 2, "3 labels"),
        ("0.7 1", "(0.7,0.0) 1", 5, "complex"),
        ("0.2 2 1 2 1", "0.2 2 1 1 1", 6, "breaks the symmetry"),
        ("0.2 2 1 2 1", "0.2 1 1 2 2", 7, "contradicts"),
        ("0.2 2 1 2 1", "0.2 3 1 3 1", 6, "beyond NORB"),
        ("0.2 2 1 2 1", "0.2 2 0 2 1", 6, "no integral"),
        ("0.2 2 1 2 1", "0.0 0 0 0 0", 11, "second constant"),
    ] {
        assert_fault(&file.replacen(from, to, 1), None, line, cause);
    }
}

#[test]
fn a_square_table_like_an_int_file_stays_a_matrix_and_an_interaction_is_none() {
    let table = format!("6 1.0 2.5 4 6 0.5 1\n{}", "1 1 1 1 0 1 -3.0\n".repeat(6));
    assert!(matches!(open(&table, None).unwrap().contents, Input::Matrix(_)));
    assert!(load(SNT, "").unwrap_err().cause().contains("defines a Hamiltonian"));
}

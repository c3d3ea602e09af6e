use eigensweep::{Block, Csr};
use eigensweep_io::{read_matrix, write_matrix, write_vectors};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::*;

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// Any finite double, and often one that could be taken for an index or for grouped thousands.
fn number() -> impl Strategy<Value = f64> {
    use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    prop_oneof![
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO,
        select(&[0.0, 1.0, 2.0, 3.0, 100.0, 1.125, -0.5, f64::MAX][..]),
    ]
}

fn bits(table: &Table) -> Vec<Vec<[u64; 2]>> {
    let bits = |z: &Complex64| [z.re.to_bits(), z.im.to_bits()];
    table.iter().map(|row| row.iter().map(bits).collect()).collect()
}

/// Words that change how a file is parsed.
const WORDS: &[&str] = &[
    "\n",
    "\r",
    " ",
    "\t",
    ",",
    ";",
    "\"",
    "(",
    ")",
    "%",
    "-",
    ".",
    "0",
    "1",
    "e",
    "D",
    "j",
    "\0",
    "\u{2212}",
    "99999",
    "4294967296",
    "1e400",
    "nan",
];

/// Cuts up to two bytes out at each place, and puts a word or a byte there.
fn mutated() -> impl Strategy<Value = Vec<u8>> {
    let insert = prop_oneof![select(WORDS).prop_map(Vec::from), vec(any::<u8>(), 0..2)];
    (select(saved::samples()), vec((any::<Index>(), 0..3usize, insert), 1..4)).prop_map(
        |(mut file, edits)| {
            for (place, cut, insert) in edits {
                let start = place.index(file.len());
                file.splice(start..file.len().min(start + cut), insert);
            }
            file
        },
    )
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_matrix_reads_back_bit_for_bit(
        order in 1..7usize,
        cells in vec(proptest::option::of((number(), number())), 36),
        name in select(&["a.mtx", "a.mtx.gz", "a.npz", "a.mat", "a.petsc"][..]),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        let given = || (0..order * order).filter_map(|k| Some((k / order, k % order, cells[k]?)));
        let back = || bits(&entries(&read_matrix(&path, &options("")).unwrap().contents));

        let matrix = Csr::from_triplets(order, given().map(|(i, j, z)| (i, j, z.0))).unwrap();
        write_matrix(&path, &matrix).unwrap();
        prop_assert_eq!(back(), bits(&in_full(&matrix)));

        let given = given().map(|(i, j, z)| (i, j, Complex64::new(z.0, z.1)));
        let matrix = Csr::from_triplets(order, given).unwrap();
        write_matrix(&path, &matrix).unwrap();
        prop_assert_eq!(back(), bits(&in_full(&matrix)));
    }

    #[test]
    fn vectors_read_back_bit_for_bit(
        (rows, width) in (1..7usize, 1..6usize),
        parts in vec(number(), 60),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let re = |i, j| parts[i * width + j];
        let both = |i, j| Complex64::new(re(i, j), parts[30 + i * width + j]);
        for vectors in [
            Vectors::Real(Block::from_fn(rows, width, re).unwrap()),
            Vectors::Complex(Block::from_fn(rows, width, both).unwrap()),
        ] {
            for path in ["x.npy", "x.mtx", "x.csv", "x.mat"].map(|name| folder.path().join(name)) {
                match &vectors {
                    Vectors::Real(block) => write_vectors(&path, block).unwrap(),
                    Vectors::Complex(block) => write_vectors(&path, block).unwrap(),
                }
                let back = read_vectors(std::fs::read(&path).unwrap());
                prop_assert_eq!(bits(&back), bits(&columns(&vectors)), "{:?}", path);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn a_mutated_file_gives_finite_numbers_or_a_printable_refusal(file in mutated()) {
        match load(&file, "threads=1").map(|loaded| loaded.contents) {
            Ok(matrix) if matrix.order() > 100 => {}
            Ok(matrix) => prop_assert!(entries(&matrix).concat().iter().all(|z| z.is_finite())),
            Err(error) => {
                prop_assert!(error.is_bad_input() && !error.cause().contains(char::is_control));
            }
        }
    }

    #[test]
    fn a_table_of_any_numbers_is_read_exactly(
        order in select(&[1, 2, 4, 5][..]),
        values in vec(number(), 25),
        separator in select(&[",", "\t", " ", ", "][..]),
    ) {
        let rows = || values.chunks(order).take(order);
        let line = |row: &[f64]| Vec::from_iter(row.iter().map(|a| format!("{a:?}"))).join(separator);
        let expected: Table = rows().map(|row| row.iter().map(Complex64::from).collect()).collect();
        let text = Vec::from_iter(rows().map(line)).join("\n");
        prop_assert_eq!(bits(&read_with(text, "threads=1")), bits(&expected));
    }
}

#[test]
fn a_file_that_declares_its_size_is_refused_wherever_it_is_cut() {
    let texts = [market::sample(), boeing::sample(), octave::sample()].map(String::into_bytes);
    let binaries = [vec![numpy::sample()], scipy::samples().into(), matlab::samples()].concat();
    for file in texts.into_iter().chain(binaries) {
        let settings = format!("threads=1 format={}", load(&file, "").unwrap().format);
        for length in 0..file.len() {
            // Only the end of the last line, or of a ZIP archive's last record, can be spared.
            if let Ok(loaded) = load(&file[..length], &settings) {
                assert_eq!(entries(&loaded.contents), real(&GENERAL), "cut at {length}");
            }
        }
    }
}

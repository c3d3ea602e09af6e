//! MATLAB's files, laid out here by hand in either byte order. `version73.py` writes the HDF5 one.

use eigensweep::Csr;
use eigensweep_io::ErrorKind::{Ambiguous, Malformed, TooLarge};
use eigensweep_io::Stored;

use crate::*;

const VERSION_73: &[u8] = include_bytes!("version73.mat");
const COMPLEX: u32 = 0x800;
const LOGICAL: u32 = 0x200;
/// [`GENERAL`] as compressed columns.
const ROWS: [u32; 10] = [0, 1, 3, 0, 1, 1, 2, 3, 2, 3];
const STARTS: [u32; 5] = [0, 3, 5, 8, 10];

/// Writes in one byte order.
#[derive(Clone, Copy)]
struct Writer {
    big_endian: bool,
}

const LITTLE: Writer = Writer { big_endian: false };
const BOTH: [Writer; 2] = [LITTLE, Writer { big_endian: true }];

fn by_columns() -> Vec<f64> {
    (0..16).map(|k| GENERAL[k % 4][k / 4]).collect()
}

impl Writer {
    fn words(self, words: &[u32]) -> Vec<u8> {
        let bytes = if self.big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
        words.iter().copied().flat_map(bytes).collect()
    }

    fn doubles(self, values: &[f64]) -> Vec<u8> {
        let bytes = if self.big_endian { f64::to_be_bytes } else { f64::to_le_bytes };
        values.iter().copied().flat_map(bytes).collect()
    }

    /// A variable of version 4. `kind` is 0 for full, 1 for text and 2 for sparse.
    fn version_4(self, name: &str, kind: u32, shape: [u32; 2], values: &[f64]) -> Vec<u8> {
        let imaginary = u32::from(values.len() as u32 > shape[0] * shape[1]);
        let code = 1000 * u32::from(self.big_endian) + kind;
        let header = self.words(&[code, shape[0], shape[1], imaginary, name.len() as u32 + 1]);
        [header, format!("{name}\0").into(), self.doubles(values)].concat()
    }

    fn sparse_4(self) -> Vec<u8> {
        let rows = || nonzeros().map(|(i, j, a)| [i as f64 + 1.0, j as f64 + 1.0, a]);
        let column = |k: usize| rows().chain([[4.0, 4.0, 0.0]]).map(move |row| row[k]);
        self.version_4("A", 2, [11, 3], &Vec::from_iter((0..3).flat_map(column)))
    }

    fn element(self, kind: u32, data: &[u8]) -> Vec<u8> {
        let tag = match data.len() as u32 {
            length @ 1..=4 => self.words(&[length << 16 | kind]),
            length => self.words(&[kind, length]),
        };
        let mut element = [&tag, data].concat();
        element.resize(element.len().next_multiple_of(8), 0);
        element
    }

    fn array(self, name: &str, flags: u32, sides: &[u32], contents: &[Vec<u8>]) -> Vec<u8> {
        let flags = self.element(6, &self.words(&[flags, 0]));
        let start = [flags, self.element(5, &self.words(sides)), self.element(1, name.as_bytes())];
        self.element(14, &[&start, contents].concat().concat())
    }

    fn dense(self, name: &str) -> Vec<u8> {
        self.array(name, 6, &[4, 4], &[self.element(9, &self.doubles(&by_columns()))])
    }

    fn sparse_of(self, name: &str, flags: u32, rows: &[u32], values: &[Vec<u8>]) -> Vec<u8> {
        let pattern = [rows, &STARTS].map(|indices| self.element(5, &self.words(indices)));
        self.array(name, 5 | flags, &[4, 4], &[&pattern, values].concat())
    }

    /// The nonzeros of `factor` times [`GENERAL`].
    fn values(self, factor: f64) -> Vec<u8> {
        let values = by_columns().into_iter().filter(|&a| a != 0.0).map(|a| factor * a);
        self.element(9, &self.doubles(&Vec::from_iter(values)))
    }

    fn sparse(self, name: &str) -> Vec<u8> {
        self.sparse_of(name, 0, &ROWS, &[self.values(1.0)])
    }

    fn structure(self, name: &str, fields: &[(&str, Vec<u8>)]) -> Vec<u8> {
        let names: String = fields.iter().map(|field| format!("{:\0<8}", field.0)).collect();
        let mut contents =
            vec![self.element(5, &self.words(&[8])), self.element(1, names.as_bytes())];
        contents.extend(fields.iter().map(|field| field.1.clone()));
        self.array(name, 2, &[1, 1], &contents)
    }

    fn compressed(self, array: &[u8]) -> Vec<u8> {
        let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(array).unwrap();
        let packed = packed.finish().unwrap();
        [self.words(&[15, packed.len() as u32]), packed].concat()
    }

    fn file(self, variables: &[Vec<u8>]) -> Vec<u8> {
        let end = if self.big_endian { "\x01\0MI" } else { "\0\x01IM" };
        [format!("{:124}{end}", "MATLAB 5.0 MAT-file").into(), variables.concat()].concat()
    }
}

/// Files of versions 4 to 7, each of which holds [`GENERAL`].
pub fn samples() -> Vec<Vec<u8>> {
    let kinds = |writer: Writer| {
        [
            writer.version_4("A", 0, [4, 4], &by_columns()),
            writer.sparse_4(),
            writer.file(&[writer.dense("A")]),
            writer.file(&[writer.sparse("a_longer_name")]),
            writer.file(&[writer.compressed(&writer.sparse("A"))]),
        ]
    };
    BOTH.into_iter().flat_map(kinds).collect()
}

#[test]
fn dense_and_sparse_arrays_are_read_in_every_version_and_byte_order() {
    for file in samples() {
        assert_eq!(read(file), real(&GENERAL));
    }
    assert_eq!(read_with(VERSION_73, "name=A"), real(&GENERAL));
    assert_eq!(read_with(VERSION_73, "name=nothing"), real(&[[0.0; 4]; 4]));
}

#[test]
fn imaginary_parts_are_read_in_every_version() {
    for writer in BOTH {
        let parts = [vec![0.0; 16], by_columns()].concat();
        assert_eq!(read(writer.version_4("Z", 0, [4, 4], &parts)), imaginary(&GENERAL));
        let parts = [writer.values(0.0), writer.values(1.0)];
        let file = writer.file(&[writer.sparse_of("Z", COMPLEX, &ROWS, &parts)]);
        assert_eq!(read(file), imaginary(&GENERAL));
    }
    for name in ["name=turned", "name=s.K", "name=s"] {
        assert_eq!(read_with(VERSION_73, name), imaginary(&GENERAL));
    }
}

#[test]
fn values_may_be_narrower_than_their_class_or_their_tag() {
    let bytes = LITTLE.array("A", 6, &[2, 2], &[LITTLE.element(1, &[1, 2, 0xfd, 4])]);
    assert_eq!(read(LITTLE.file(&[bytes])), real(&[[1.0, -3.0], [2.0, 4.0]]));
    let logical = LITTLE.sparse_of("L", LOGICAL, &ROWS, &[LITTLE.element(9, &[1; 10])]);
    let pattern = GENERAL.map(|row| row.map(|a| f64::from(a != 0.0)));
    assert_eq!(read(LITTLE.file(&[logical])), real(&pattern));
}

#[test]
fn the_spare_room_of_a_sparse_array_holds_no_entries() {
    let roomy = LITTLE.sparse_of("A", 0, &[&ROWS[..], &[99, 99]].concat(), &[LITTLE.values(1.0)]);
    assert_eq!(read(LITTLE.file(&[roomy])), real(&GENERAL));
}

#[test]
fn text_scalars_and_vectors_are_no_matrices() {
    let text = LITTLE.array("t", 4, &[2, 2], &[LITTLE.element(16, b"abcd")]);
    let numbers =
        |name, sides: &[u32], values| LITTLE.array(name, 6, sides, &[LITTLE.element(2, values)]);
    let (scalar, vector) = (numbers("x", &[1, 1], &[7]), numbers("v", &[3, 1], &[1, 2, 3]));
    let file = LITTLE.file(&[text, scalar, LITTLE.dense("A"), vector]);
    assert_eq!((read(&file), notes(&file)), (real(&GENERAL), "read `A`".into()));
    let text = LITTLE.version_4("t", 1, [2, 2], &[65.0; 4]);
    assert_eq!(read([text, LITTLE.sparse_4()].concat()), real(&GENERAL));
    assert_refused(VERSION_73, Ambiguous, "4 matrices");
}

#[test]
fn one_of_several_is_picked_by_name_or_position() {
    let doubled = LITTLE.sparse_of("M", 0, &ROWS, &[LITTLE.values(2.0)]);
    let file = LITTLE.file(&[LITTLE.compressed(&doubled), LITTLE.compressed(&LITTLE.dense("K"))]);
    assert_refused(&file, Ambiguous, "`M` (4 x 4), `K` (4 x 4); name one as FILE:NAME");
    for name in ["name=K", "name=k", "name=2"] {
        assert_eq!(read_with(&file, name), real(&GENERAL));
    }
    assert_eq!(read_with(&file, "name=M")[0][0].re, 8.0);
    let message = load(&file, "name=C").unwrap_err().to_string();
    assert!(message.contains("no matrix `C`") && message.contains("`M` (4 x 4), `K`"), "{message}");
}

#[test]
fn the_suitesparse_struct_stands_for_its_field_a() {
    let zeros = || LITTLE.sparse_of("", 0, &ROWS, &[LITTLE.values(0.0)]);
    let fields = [
        ("Zeros", zeros()),
        ("A", LITTLE.sparse("")),
        ("aux", LITTLE.structure("", &[("M", zeros())])),
    ];
    let file = LITTLE.file(&[LITTLE.compressed(&LITTLE.structure("Problem", &fields))]);
    for name in ["", "name=Problem", "name=Problem.A"] {
        assert_eq!(read_with(&file, name), real(&GENERAL));
    }
    assert_eq!(read_with(&file, "name=Problem.aux.M"), real(&[[0.0; 4]; 4]));
}

#[test]
fn a_path_is_split_at_a_colon_only_if_no_such_file_exists() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let read =
        |name| entries(&eigensweep_io::read_matrix(path(name), &options("")).unwrap().contents);
    std::fs::write(path("a.mat"), VERSION_73).unwrap();
    assert_eq!(read("a.mat:turned"), imaginary(&GENERAL));
    if cfg!(unix) {
        std::fs::write(path("a.mat:turned"), "7\n").unwrap();
        assert_eq!(read("a.mat:turned"), real(&[[7.0]]));
    }
}

#[test]
fn a_fault_is_named_with_its_offset_and_variable() {
    let mut rows = ROWS;
    rows[9] = 4;
    let outside = LITTLE.file(&[LITTLE.sparse_of("A", 0, &rows, &[LITTLE.values(1.0)])]);
    assert_refused(outside, Malformed, "at byte 128: in `A`: row 4 is outside");
    let few = LITTLE.array("A", 6, &[60_000, 60_000], &[LITTLE.element(2, &[1; 8])]);
    assert_refused(LITTLE.file(&[few]), Malformed, "expected 3600000000 values, and there are 8");
    let mut changed = LITTLE.file(&[LITTLE.compressed(&LITTLE.dense("A"))]);
    *changed.last_mut().unwrap() ^= 1;
    assert_refused(changed, Malformed, "the zlib data is damaged");
    assert_refused(&VERSION_73[..VERSION_73.len() / 2], Malformed, "truncated or damaged");
}

#[test]
fn structs_nest_only_so_deep() {
    let inner = (0..40).fold(LITTLE.dense(""), |field, _| LITTLE.structure("", &[("s", field)]));
    let file = LITTLE.file(&[LITTLE.structure("s", &[("s", inner)])]);
    assert_refused(file, TooLarge, "nested beyond the limit of 32");
}

#[test]
fn a_large_general_matrix_is_turned_into_rows_on_any_number_of_threads() {
    const ORDER: u32 = 70_001;
    // The first row is full, and the last ones are empty.
    let rows = |j: u32| (0..6).map(move |k| k * 10_000 + k * j * 31 % 10_000);
    let entries =
        || (0..ORDER).flat_map(|j| rows(j).map(move |i| (i, j, f64::from(i + 3 * j + 1))));
    let contents = [
        LITTLE.element(5, &LITTLE.words(&Vec::from_iter(entries().map(|entry| entry.0)))),
        LITTLE.element(5, &LITTLE.words(&Vec::from_iter((0..=ORDER).map(|j| 6 * j)))),
        LITTLE.element(9, &LITTLE.doubles(&Vec::from_iter(entries().map(|entry| entry.2)))),
    ];
    let file = LITTLE.file(&[LITTLE.array("A", 5, &[ORDER; 2], &contents)]);
    let triplets = entries().map(|(i, j, a)| (i as usize, j as usize, a));
    let expected =
        Matrix::Real(Stored::Sparse(Csr::from_triplets(ORDER as usize, triplets).unwrap()));
    for threads in ["threads=1", "threads=3"] {
        assert!(load(&file, threads).unwrap().contents == expected, "{threads}");
    }
}

//! Files of every kind, made here from matrices that are known.

mod archives;
mod boeing;
mod graphs;
mod large;
mod limits;
mod manybody;
mod mapped;
mod market;
mod matlab;
mod numpy;
mod octave;
mod petsc;
mod properties;
mod saved;
mod scipy;
mod structures;
mod tables;
mod triplets;
mod writing;
mod zip;

use std::io::Write;

use eigensweep::operator::{RowBuffer, Rows};
use eigensweep::{Complex64, Scalar};
use eigensweep_io::{Error, ErrorKind, Loaded, Matrix, Options, Vectors};

/// Rows of numbers.
type Table = Vec<Vec<Complex64>>;

/// A matrix that differs from its transpose, so that a reader cannot confuse the two.
const GENERAL: [[f64; 4]; 4] =
    [[4.0, -1.5, 0.0, 0.0], [2.0, 3.0, 0.25, 0.0], [0.0, 0.0, 1500.75, -7.0], [9.0, 0.0, 1.0, 2.0]];

fn real<const N: usize>(rows: &[[f64; N]]) -> Table {
    rows.iter().map(|row| row.map(Complex64::from).into()).collect()
}

fn complex<const N: usize>(rows: &[[(f64, f64); N]]) -> Table {
    rows.iter().map(|row| row.map(|(re, im)| Complex64::new(re, im)).into()).collect()
}

fn imaginary<const N: usize>(rows: &[[f64; N]]) -> Table {
    rows.iter().map(|row| row.map(|im| Complex64::new(0.0, im)).into()).collect()
}

/// The nonzeros of [`GENERAL`] by rows, counted from 0.
fn nonzeros() -> impl Iterator<Item = (usize, usize, f64)> + Clone {
    (0..16).map(|k| (k / 4, k % 4, GENERAL[k / 4][k % 4])).filter(|entry| entry.2 != 0.0)
}

/// Options as the command line spells them, such as `format=table header=yes`.
fn options(text: &str) -> Options {
    let mut options = Options::default();
    for (key, value) in text.split_whitespace().map(|word| word.split_once('=').unwrap()) {
        match key {
            "format" => options.format = Some(value.parse().unwrap()),
            "triangles" => options.triangles = Some(value.parse().unwrap()),
            "index-base" => options.index_base = Some(value.parse().unwrap()),
            "decimal" => options.decimal = Some(value.parse().unwrap()),
            "order" => options.order = Some(value.parse().unwrap()),
            "threads" => options.threads = Some(value.parse().unwrap()),
            "header" => options.header = Some(value == "yes"),
            "labels" => options.labels = Some(value == "yes"),
            "times" => options.times = Some(value == "yes"),
            "name" => options.name = Some(value.into()),
            "laplacian" => options.laplacian = Some(value.parse().unwrap()),
            _ => panic!("there is no option {key}"),
        }
    }
    options
}

fn load(file: impl AsRef<[u8]>, settings: &str) -> Result<Loaded<Matrix>, Error> {
    eigensweep_io::read_matrix_from(file.as_ref(), "input", &options(settings))
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Table {
    read_with(file, "")
}

#[track_caller]
fn read_with(file: impl AsRef<[u8]>, settings: &str) -> Table {
    match load(&file, settings) {
        Ok(loaded) => entries(&loaded.contents),
        Err(error) => panic!("{error}, in:\n{}", String::from_utf8_lossy(file.as_ref())),
    }
}

#[track_caller]
fn read_vectors(file: impl AsRef<[u8]>) -> Table {
    let loaded = eigensweep_io::read_vectors_from(file.as_ref(), "input", &options(""));
    columns(&loaded.unwrap().contents)
}

#[track_caller]
fn notes(file: impl AsRef<[u8]>) -> String {
    load(file, "").unwrap().notes.join("\n")
}

/// Asserts a refusal of this kind whose message, with its file and line, has these words.
#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, kind: ErrorKind, words: &str) {
    let Err(error) = load(&file, "") else {
        panic!("it was read:\n{}", String::from_utf8_lossy(file.as_ref()));
    };
    let message = error.to_string();
    assert!(message.starts_with("input: ") && message.contains(words), "no `{words}` in {message}");
    assert_eq!(error.kind(), kind, "{message}");
}

fn entries(matrix: &Matrix) -> Table {
    match matrix {
        Matrix::Real(matrix) => in_full(matrix.as_rows()),
        Matrix::Complex(matrix) => in_full(matrix.as_rows()),
    }
}

fn in_full<T: Scalar>(matrix: &dyn Rows<T>) -> Table {
    let mut rows = vec![vec![Complex64::ZERO; matrix.dim()]; matrix.dim()];
    for (i, row) in rows.iter_mut().enumerate() {
        for (j, value) in matrix.row(i, &mut RowBuffer::new()).entries() {
            row[j] = Complex64::new(value.re(), value.im());
        }
    }
    rows
}

fn columns(vectors: &Vectors) -> Table {
    match vectors {
        Vectors::Real(block) => {
            let rows = block.as_slice().chunks(block.columns());
            rows.map(|row| row.iter().map(Complex64::from).collect()).collect()
        }
        Vectors::Complex(block) => {
            block.as_slice().chunks(block.columns()).map(Vec::from).collect()
        }
    }
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(bytes.as_ref()).unwrap();
    packed.finish().unwrap()
}

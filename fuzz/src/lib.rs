//! What every fuzz target asks of a reader: finite numbers, or a printable refusal.

use eigensweep::Scalar;
use eigensweep::operator::{RowBuffer, Rows};
use eigensweep_io::{
    Decimal, Error, Format, IndexBase, Input, Laplacian, Loaded, Matrix, Options, Triangles,
    Vectors,
};
use eigensweep_manybody::{Electrons, Nucleons, Nucleus, System};

/// Reads `input`, whose first four bytes choose the options. Zeros choose the defaults.
pub fn read(input: &[u8], format: Option<Format>) {
    let Some((&choices, file)) = input.split_first_chunk() else { return };
    let mut choices = u32::from_le_bytes(choices) as usize;
    let mut choose = |count: usize| {
        let choice = choices % count;
        choices /= count;
        choice
    };
    let mut options = Options::default();
    options.threads = Some(1);
    options.format = format;
    let vectors = choose(2) == 1;
    options.triangles = [None, Some(Triangles::Lower), Some(Triangles::Upper)]
        .into_iter()
        .chain([Some(Triangles::AsGiven), Some(Triangles::Mirror)])
        .nth(choose(5))
        .flatten();
    options.index_base = [None, Some(IndexBase::Zero), Some(IndexBase::One)][choose(3)];
    options.decimal = [None, Some(Decimal::Point), Some(Decimal::Comma)][choose(3)];
    options.header = [None, Some(false), Some(true)][choose(3)];
    options.labels = [None, Some(false), Some(true)][choose(3)];
    options.order = [None, Some(0), Some(7)][choose(3)];
    options.times = [None, Some(false), Some(true)][choose(3)];
    options.name = [None, Some("A"), Some("2"), Some("s")][choose(4)].map(String::from);
    options.laplacian = [None, Some(Laplacian::Plain), Some(Laplacian::Normalized)][choose(3)];
    if format == Some(Format::Table) {
        options.format = [None, format, Some(Format::Triplets)][choose(3)];
    }

    if !vectors {
        return check(eigensweep_io::read_matrix_from(file, "input", &options));
    }
    match eigensweep_io::read_vectors_from(file, "input", &options).map(|read| read.contents) {
        Ok(Vectors::Real(block)) => check_values(block.as_slice()),
        Ok(Vectors::Complex(block)) => check_values(block.as_slice()),
        Err(error) => check_refusal(&error),
    }
}

/// Reads an interaction or integrals, and builds the Hamiltonian if that is small. The first byte of
/// `input` chooses the nucleons, and whether the format is to be recognised.
pub fn read_particles(input: &[u8], format: Format) {
    /// Larger tables would slow the search down.
    const MOST_BYTES: f64 = 2e5;
    let Some((&choice, mut file)) = input.split_first() else { return };
    let mut options = Options::default();
    (options.threads, options.format) = (Some(1), (choice < 128).then_some(format));
    let mut orbits = None;
    if format == Format::Int {
        let (space, rest) = file.split_at(file.iter().position(|&byte| byte == 12).unwrap_or(0));
        let path = orbits.insert(tempfile::NamedTempFile::new().unwrap()).path();
        std::fs::write(path, space).unwrap();
        (options.space, file) = (Some(path.into()), rest);
    }
    let valence = Nucleons::Valence([choice % 4, choice / 4 % 4].map(u32::from));
    let system = match eigensweep_io::read_input_from(file, "input", &options).map(|it| it.contents)
    {
        Ok(Input::Interaction(own)) => System::nucleus(&own, &Nucleus::new(valence)),
        Ok(Input::Integrals(own)) => System::molecule(&own, &Electrons::default()),
        Ok(Input::Matrix(_)) => return,
        Err(error) => return check_refusal(&error),
    };
    let small = system.map(|it| (it.table_bytes() < MOST_BYTES).then(|| it.build()));
    match small.and_then(Option::transpose) {
        Ok(hamiltonian) => hamiltonian.iter().for_each(|it| check_matrix(it)),
        Err(error) => assert!(error.is_bad_input(), "{error}"),
    }
}

/// Checks the outcome of reading a matrix.
pub fn check(outcome: Result<Loaded<Matrix>, Error>) {
    match outcome.map(|read| read.contents) {
        Ok(Matrix::Real(matrix)) => check_matrix(matrix.as_rows()),
        Ok(Matrix::Complex(matrix)) => check_matrix(matrix.as_rows()),
        Err(error) => check_refusal(&error),
    }
}

/// Looks at no more than a small file can fill, so that an empty giant costs no time here.
const CHECKED: usize = 1 << 12;

fn check_values<T: Scalar>(values: &[T]) {
    assert!(!values.is_empty() && values.iter().take(CHECKED).all(|value| value.is_finite()));
}

fn check_matrix<T: Scalar>(matrix: &dyn Rows<T>) {
    let (order, mut buffer) = (matrix.dim(), RowBuffer::new());
    assert!(order > 0);
    for i in 0..order.min(CHECKED) {
        assert!(matrix.row(i, &mut buffer).entries().all(|(j, a)| j < order && a.is_finite()));
    }
}

fn check_refusal(error: &Error) {
    assert!(error.is_bad_input(), "{error}");
    assert!(!error.to_string().contains(char::is_control), "{error:?}");
    assert_ne!(error.line(), Some(0), "{error}");
}

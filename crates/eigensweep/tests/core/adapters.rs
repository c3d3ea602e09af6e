//! The matrices of other crates keep their entries and their fast paths, and results convert.

use eigensweep::{Block, Complex64, Operator, Rectangular, Select, Solution, Solver};
use faer::Mat;
use faer::sparse::{SparseColMat, SparseColMatRef, SparseRowMat, SymbolicSparseColMatRef, Triplet};
use nalgebra::{DMatrix, DMatrixView, Matrix2};
use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};
use ndarray::{Array2, ShapeBuilder, s};
use sprs::{CsMat, CsMatI, TriMatI};

use crate::views::{ORDER, assert_entries, borrows, general, hermitian};
use crate::{assert_pairs, grid};

fn triplets(entry: fn(usize, usize) -> f64) -> impl Iterator<Item = (usize, usize, f64)> {
    let all =
        (0..ORDER * ORDER).map(move |at| (at / ORDER, at % ORDER, entry(at / ORDER, at % ORDER)));
    all.filter(|entry| entry.2 != 0.0)
}

fn is_borrowed(matrix: &dyn Operator<f64>, first: &f64) -> bool {
    borrows(&*matrix.matrix_view().unwrap().unwrap().into_operator().unwrap(), first)
}

#[test]
fn dense_matrices_keep_their_entries_whatever_their_strides() {
    let last = ORDER - 1;
    let own: Mat<f64> = Mat::from_fn(ORDER, ORDER, general);
    let transposed: Mat<f64> = Mat::from_fn(ORDER, ORDER, |i, j| general(j, i));
    let reversed: Mat<f64> = Mat::from_fn(ORDER, ORDER, |i, j| general(last - i, last - j));
    let larger: DMatrix<f64> = DMatrix::from_fn(ORDER + 2, ORDER + 1, general);
    let part: DMatrixView<f64> = larger.view((0, 0), (ORDER, ORDER));
    let rows = Array2::<f64>::from_shape_fn((ORDER + 1, ORDER + 2), |(i, j)| general(i, j));
    let columns = Array2::<f64>::from_shape_fn((ORDER + 2, ORDER).f(), |(i, j)| general(i, j));
    let spread = Array2::<f64>::from_shape_fn((ORDER, 2 * ORDER), |(i, j)| general(i, j / 2));
    for matrix in [
        &own as &dyn Operator<f64>,
        &transposed.transpose(),
        &reversed.as_ref().reverse_rows_and_cols(),
        &part,
        &part.into_owned(),
        &rows.slice(s![..ORDER, ..ORDER]),
        &rows.slice(s![..ORDER, ..ORDER]).to_owned(),
        &columns.slice(s![..ORDER, ..]),
        &Array2::<f64>::from_shape_fn((ORDER, ORDER).f(), |(i, j)| general(i, j)),
        &spread.slice(s![.., ..;2]),
    ] {
        assert_entries(matrix, general);
    }
    assert_entries(&Mat::<Complex64>::from_fn(ORDER, ORDER, hermitian), hermitian);

    let symmetric: DMatrix<f64> = DMatrix::from_fn(ORDER, ORDER, hermitian);
    assert!(is_borrowed(&symmetric, &symmetric[(0, 0)]));
    let array = Array2::<f64>::from_shape_fn((ORDER, ORDER), |(i, j)| general(i, j));
    assert!(is_borrowed(&array, &array[(0, 0)]));
}

#[test]
fn sparse_matrices_keep_their_entries_and_rows_or_symmetric_columns_are_borrowed() {
    for (entry, is_symmetric) in [(general as fn(_, _) -> f64, false), (hermitian, true)] {
        let listed: Vec<_> =
            triplets(entry).map(|(i, j, value)| Triplet::new(i as u32, j as u32, value)).collect();
        let columns = SparseColMat::try_new_from_triplets(ORDER, ORDER, &listed).unwrap();
        let rows = SparseRowMat::try_new_from_triplets(ORDER, ORDER, &listed).unwrap();
        let (mut coo, mut tri) = (CooMatrix::new(ORDER, ORDER), TriMatI::new((ORDER, ORDER)));
        for (i, j, value) in triplets(entry) {
            coo.push(i, j, value);
            tri.add_triplet(i, j, value);
        }
        let (csr, csc) = (CsrMatrix::from(&coo), CscMatrix::from(&coo));
        let (narrow_rows, narrow_columns): (CsMatI<f64, i32>, CsMatI<f64, i32, u64>) =
            (tri.to_csr(), tri.to_csc());
        for (matrix, first, serves) in [
            (&columns as &dyn Operator<f64>, &columns.val()[0], is_symmetric),
            (&columns.as_ref(), &columns.val()[0], is_symmetric),
            (&rows, &rows.val()[0], true),
            (&rows.as_ref(), &rows.val()[0], true),
            (&coo, &coo.values()[0], false),
            (&csr, &csr.values()[0], true),
            (&csc, &csc.values()[0], is_symmetric),
            (&narrow_rows, &narrow_rows.data()[0], true),
            (&narrow_columns.view(), &narrow_columns.data()[0], is_symmetric),
        ] {
            assert_entries(matrix, entry);
            assert_eq!(is_borrowed(matrix, first), serves);
        }
    }
}

#[test]
fn slices_and_columns_with_unused_room_hold_only_their_own_entries() {
    let whole = CsMat::new((3, 2), vec![0, 2, 3, 4], vec![0, 1, 1, 0], vec![9.0, 9.0, 2.0, 3.0]);
    let (rows, values) = ([0usize, 1, 0, 0], [9.0, 3.0, 9.0, 2.0]);
    let pattern = SymbolicSparseColMatRef::new_checked(2, 2, &[1, 3, 4], Some(&[1, 1]), &rows);
    for matrix in
        [&whole.slice_outer(1..3) as &dyn Operator<f64>, &SparseColMatRef::new(pattern, &values)]
    {
        let mut image = [0.0; 4];
        matrix.apply(&[1.0, 0.0, 0.0, 1.0], &mut image, 2).unwrap();
        assert_eq!(image, [0.0, 2.0, 3.0, 0.0]);
    }
}

#[test]
fn a_foreign_pencil_is_solved_exactly_as_our_own() {
    let (own, exact) = grid(&[(20, 1.0), (21, 1.0)]);
    let (order, columns) = (own.dim(), own.columns().iter().map(|&j| j as usize).collect());
    let foreign =
        CsMat::new_csc((order, order), own.offsets().into(), columns, own.values().into());
    let (mass, own_mass) = (
        CsrMatrix::<f64>::identity(order),
        crate::mapped(&own, |i, j, _| (i, j, f64::from(i == j))),
    );
    let solver = |matrix, mass| Solver::new(matrix, Select::Smallest(3)).mass(mass).threads(1);

    let (found, expected) = (solver(&foreign, &mass).solve(), solver(&own, &own_mass).solve());

    let (found, expected) = (found.unwrap(), expected.unwrap());
    assert_pairs(&own, &found, &exact, 8.0);
    assert_eq!((found.stages, found.values), (expected.stages, expected.values));
    assert!(solver(&foreign, &mass).preview().unwrap().bounds.1.is_finite());
}

#[test]
fn a_matrix_that_is_not_square_has_singular_values_and_no_eigenvalues() {
    let matrix = DMatrix::from_row_slice(3, 2, &[3.0, 0.0, 4.0, 0.0, 0.0, 2.0]);
    let refusal = eigensweep::solve(&matrix, Select::Largest(1)).unwrap_err();
    assert!(refusal.to_string().contains("3 x 2"), "{refusal}");
    let svd = eigensweep::svd::<f64>(&Rectangular::try_from(&matrix).unwrap(), Select::Largest(2));
    let values = svd.unwrap().values;
    assert!((values[0] - 5.0).abs() < 1e-14 && (values[1] - 2.0).abs() < 1e-14);
}

#[test]
fn a_block_converts_with_one_vector_in_each_column() {
    let block: Block<f64> = Block::from_fn(5, 3, general).unwrap();
    assert_eq!(Mat::from(&block), Mat::<f64>::from_fn(5, 3, general));
    assert_eq!(DMatrix::from(block.clone()), DMatrix::<f64>::from_fn(5, 3, general));
    assert_eq!(Array2::from(block), Array2::<f64>::from_shape_fn((5, 3), |(i, j)| general(i, j)));
}

#[test]
fn a_complex_solution_survives_json_and_a_short_block_is_refused() {
    let rotation = Matrix2::new(0.0, -2.0, 2.0, 0.0);
    let solver = Solver::<f64>::new(&rotation, Select::NearestComplex(1, Complex64::I));
    let solution = solver.left_vectors(true).solve_general().unwrap();

    let json = serde_json::to_value(&solution).unwrap();
    let back: Solution<Complex64, Complex64> = serde_json::from_value(json.clone()).unwrap();

    assert!((back.values[0] - 2.0 * Complex64::I).norm() < 1e-14);
    assert_eq!((&json["method"], &json["vectors"]["rows"]), (&"dense".into(), &2.into()));
    assert_eq!(
        (back.vectors.as_slice(), back.stages),
        (solution.vectors.as_slice(), solution.stages)
    );
    let short = serde_json::from_str::<Block<f64>>(r#"{"rows":2,"columns":2,"entries":[1]}"#);
    assert!(short.unwrap_err().to_string().contains("1 entries do not fill 2 x 2"));
}

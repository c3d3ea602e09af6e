//! Every layout of a view gives the matrix that it was made from, and is borrowed where it can be.

use eigensweep::operator::{Major, MatrixView, RowBuffer, Triangle};
use eigensweep::{Complex64, Error, Method, Operator, Scalar, Select};

use crate::{assert_pairs, grid, lowest};

/// More than one tile of a dense copy, and no multiple of one.
pub const ORDER: usize = 37;

/// Entries with many zeros, of which no two mirror images are equal or conjugate.
pub fn general<T: Scalar>(i: usize, j: usize) -> T {
    let is_zero = (i + 2 * j) % 3 == 1;
    if is_zero { T::ZERO } else { T::from_parts((100 * i + j + 1) as f64, i as f64) }
}

pub fn hermitian<T: Scalar>(i: usize, j: usize) -> T {
    general::<T>(i, j) + general::<T>(j, i).conj()
}

#[track_caller]
pub fn assert_entries<T: Scalar>(matrix: &dyn Operator<T>, entry: fn(usize, usize) -> T) {
    let order = matrix.dim();
    let identity: Vec<T> =
        (0..order * order).map(|at| T::from_f64(f64::from(at / order == at % order))).collect();
    let mut image = vec![T::ZERO; identity.len()];
    matrix.apply(&identity, &mut image, order).unwrap();
    assert_eq!(order, ORDER);
    for (at, &found) in image.iter().enumerate() {
        assert_eq!(found, entry(at / order, at % order), "entry {},{}", at / order, at % order);
    }
}

/// Whether the values of a converted matrix start at `first`.
pub fn borrows<T: Scalar>(matrix: &dyn Operator<T>, first: &T) -> bool {
    let rows = matrix.rows().unwrap();
    match rows.as_csr() {
        Some(csr) => std::ptr::eq(&csr.values()[0], first),
        None => std::ptr::eq(&rows.as_dense().unwrap().entries()[0], first),
    }
}

/// The entry at a place of a line, unless the triangle leaves it out.
fn stored<T>(
    entry: fn(usize, usize) -> T,
    (major, triangle): (Major, Option<Triangle>),
    (line, place): (usize, usize),
) -> Option<T> {
    let (i, j) = if major == Major::Row { (line, place) } else { (place, line) };
    let is_left_out = triangle == Some(if i < j { Triangle::Lower } else { Triangle::Upper });
    (i == j || !is_left_out).then(|| entry(i, j))
}

fn layouts() -> impl Iterator<Item = (Major, Option<Triangle>)> {
    let triangles = [None, Some(Triangle::Lower), Some(Triangle::Upper)];
    [Major::Row, Major::Column].into_iter().flat_map(move |major| triangles.map(|own| (major, own)))
}

fn check_every_layout<T: Scalar>(entry: fn(usize, usize) -> T, is_hermitian: bool) {
    for layout @ (major, triangle) in layouts().filter(|own| is_hermitian || own.1.is_none()) {
        let serves = triangle.is_none() && (major == Major::Row || is_hermitian && !T::IS_COMPLEX);
        let convert = |view| triangle.into_iter().fold(view, MatrixView::triangle).into_operator();

        let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for line in 0..ORDER {
            for place in 0..ORDER {
                let value = stored(entry, layout, (line, place)).filter(|&own| own != T::ZERO);
                indices.extend(value.map(|_| place as i32));
                values.extend(value);
            }
            offsets.push(values.len());
        }
        let from_one = |integer: usize| integer as i64 + 1;
        let wide_offsets: Vec<_> = offsets.iter().map(|&own| from_one(own)).collect();
        let wide_indices: Vec<_> = indices.iter().map(|&own| from_one(own as usize)).collect();
        let dense = |leading: usize| -> Vec<T> {
            let own = |at| stored(entry, layout, (at / leading, at % leading));
            let own = |at| own(at).filter(|_| at % leading < ORDER);
            (0..ORDER * leading).map(|at| own(at).unwrap_or(T::from_f64(f64::NAN))).collect()
        };
        let (packed, padded, shape) = (dense(ORDER), dense(ORDER + 3), (ORDER, ORDER));

        for (view, first) in [
            (MatrixView::sparse(shape, major, 0, &offsets, &indices, &values), Some(&values[0])),
            (
                MatrixView::sparse(shape, major, 1, &wide_offsets, &wide_indices, &values),
                Some(&values[0]),
            ),
            (MatrixView::dense(shape, major, ORDER, &packed), Some(&packed[0])),
            (MatrixView::dense(shape, major, ORDER + 3, &padded), None),
        ] {
            let matrix = convert(view.unwrap()).unwrap();
            assert_entries(&*matrix, entry);
            assert!(first.is_none_or(|first| borrows(&*matrix, first) == serves), "{layout:?}");
        }
    }
}

#[test]
fn every_layout_gives_its_matrix_and_only_those_that_serve_as_rows_are_borrowed() {
    check_every_layout::<f64>(general, false);
    check_every_layout::<f64>(hermitian, true);
    check_every_layout::<Complex64>(general, false);
    check_every_layout::<Complex64>(hermitian, true);
}

#[test]
fn narrow_indices_from_zero_are_borrowed() {
    let (offsets, columns, values) = ([0usize, 1, 2], [1i32, 0], [3.0, 3.0]);
    let view = MatrixView::sparse((2, 2), Major::Row, 0, &offsets, &columns, &values);
    let matrix = view.unwrap().into_operator().unwrap();
    let csr = matrix.rows().unwrap().as_csr().unwrap();
    assert_eq!(csr.columns().as_ptr().cast(), columns.as_ptr());
    assert_eq!(csr.offsets().as_ptr(), offsets.as_ptr());
}

#[test]
fn entries_out_of_order_are_sorted_and_repeats_are_summed() {
    let view =
        MatrixView::sparse((2, 2), Major::Row, 0, &[0, 3, 3], &[1, 0, 1, 9], &[1.0, 2.0, 4.0]);
    let matrix = view.unwrap().into_operator().unwrap();
    let row: Vec<_> = matrix.rows().unwrap().row(0, &mut RowBuffer::new()).entries().collect();
    assert_eq!(row, [(0, 2.0), (1, 5.0)]);
}

#[test]
fn rows_with_gaps_are_solved_as_a_dense_matrix() {
    let ((sparse, exact), leading) = (grid(&[(300, 1.0)]), 304);
    let entry = |at: usize| [2.0, -1.0].get((at / leading).abs_diff(at % leading)).unwrap_or(&0.0);
    let entries: Vec<f64> = (0..300 * leading).map(|at| *entry(at)).collect();
    let view = MatrixView::dense((300, 300), Major::Column, leading, &entries);
    let matrix = view.unwrap().into_operator().unwrap();

    assert_pairs(&sparse, &lowest(&*matrix, 3, Method::Krylov), &exact, 4.0);
    assert_eq!(matrix.rows().unwrap().as_dense().unwrap().entries()[299..302], [0.0, -1.0, 2.0]);
}

#[test]
fn differences_of_neighbours_have_their_singular_values_in_every_layout() {
    const SHORT: usize = 300;
    // The lines of a matrix with 1 and -1 side by side, or of its transpose.
    let offsets: Vec<_> = (0..=SHORT).map(|line| 2 * line).collect();
    let indices: Vec<_> = (0..SHORT).flat_map(|line| [line, line + 1]).collect();
    let values = [1.0, -1.0].repeat(SHORT);
    let mut full = vec![0.0; SHORT * (SHORT + 2)];
    (0..2 * SHORT).for_each(|at| full[at / 2 * (SHORT + 2) + indices[at]] = values[at]);
    let packed: Vec<f64> =
        full.chunks(SHORT + 2).flat_map(|line| &line[..=SHORT]).copied().collect();
    let exact = 2.0 * (std::f64::consts::FRAC_PI_2 / (SHORT + 1) as f64).cos();

    for (major, shape) in [(Major::Row, (SHORT, SHORT + 1)), (Major::Column, (SHORT + 1, SHORT))] {
        for view in [
            MatrixView::sparse(shape, major, 0, &offsets, &indices, &values),
            MatrixView::dense(shape, major, SHORT + 1, &packed),
            MatrixView::dense(shape, major, SHORT + 2, &full),
        ] {
            let matrix = view.unwrap().into_rectangular().unwrap();
            let svd = eigensweep::svd::<f64>(&matrix, Select::Largest(1)).unwrap();
            let (u, v) = (svd.left_vectors.into_vec(), svd.right_vectors.into_vec());
            assert_eq!((u.len(), v.len()), shape);
            let (short, long) = if major == Major::Row { (u, v) } else { (v, u) };
            assert!((svd.values[0] - exact).abs() < 1e-13);
            assert!((0..SHORT).all(|i| (long[i] - long[i + 1] - exact * short[i]).abs() < 1e-7));
        }
    }
}

#[test]
fn arrays_that_form_no_matrix_are_refused_with_the_cause() {
    let ones = [1.0; 4];
    let sparse = |base, offsets: &'static [i32], indices: &'static [i64]| {
        MatrixView::sparse((2, 2), Major::Row, base, offsets, indices, &ones)
    };
    for (view, cause) in [
        (sparse(0, &[0, 1], &[0]), "3 offsets are needed"),
        (sparse(1, &[0, 1, 2], &[1, 2]), "the first offset is 0, and must be 1"),
        (sparse(0, &[0, 2, 1], &[0, 1]), "1 follows 2"),
        (sparse(0, &[0, 1, 3], &[0, 1]), "offset 3 is outside the range 0 to 2"),
        (sparse(0, &[0, 1, 2], &[0, -1]), "index -1 is outside the range 0 to 1"),
        (sparse(0, &[0, 1, 2], &[0, 1 << 32]), "index 4294967296 is outside"),
        (sparse(1, &[1, 2, 3], &[0, 1]), "index 0 is outside the range 1 to 2"),
        (
            sparse(0, &[0, 1, 2], &[1, 1]).map(|own| own.triangle(Triangle::Lower)),
            "1,2 lies outside the lower",
        ),
        (MatrixView::dense((2, 2), Major::Column, 1, &ones), "must be 2 or more"),
        (MatrixView::dense((2, 2), Major::Row, 3, &ones), "5 entries are needed"),
        (MatrixView::dense((1, 4), Major::Row, 4, &ones), "the matrix is 1 x 4"),
    ] {
        let Err(Error::Malformed(fault)) = view.and_then(MatrixView::into_operator) else {
            panic!("not refused: {cause}")
        };
        assert!(fault.contains(cause), "{fault}");
    }
}

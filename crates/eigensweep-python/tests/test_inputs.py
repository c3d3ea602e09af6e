import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from eigensweep import eigs, eigsh, solve
from problems import ORDER, assert_pairs, chain, chain_values, general, hermitian, spectrum

FORMATS = ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"]


def assert_solved_and_unchanged(matrix, expected):
    before = pickle.dumps(matrix)
    assert_allclose(eigsh(matrix, 2, which="SA")[0], expected[:2], atol=1e-12)
    assert pickle.dumps(matrix) == before


def with_indices(matrix, dtype):
    if matrix.format == "coo":
        matrix.coords = tuple(axis.astype(dtype) for axis in matrix.coords)
    else:
        matrix.indices, matrix.indptr = matrix.indices.astype(dtype), matrix.indptr.astype(dtype)
    return matrix


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("name", FORMATS)
def test_every_sparse_format_is_read(name, kind):
    convert = getattr(sp, f"{name}_{kind}")
    assert_solved_and_unchanged(convert(chain()), chain_values())
    # Neither symmetric nor real, so that a transpose or a conjugate would show.
    skewed = chain(30) + 1j * sp.eye_array(30, k=2)
    assert_pairs(skewed, *eigs(convert(skewed), 2))


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
@pytest.mark.parametrize("name", ["csr", "csc", "coo", "bsr"])
def test_unsorted_and_repeated_entries_are_summed_in_a_copy(name, dtype):
    whole = hermitian(complex)
    half = whole.tobsr((2, 2)) if name == "bsr" else whole.tocsc() if name == "csc" else whole
    spans = [np.arange(*half.indptr[i : i + 2]) for i in range(len(half.indptr) - 1)]
    at = np.concatenate([np.r_[span[::-1], span] for span in spans])
    matrix = type(half)((half.data[at] / 2, half.indices[at], 2 * half.indptr), shape=half.shape)
    matrix = with_indices(matrix.asformat(name), dtype)
    assert_solved_and_unchanged(matrix, spectrum(hermitian, complex))
    assert_pairs(whole, *eigsh(matrix, 2, which="SA"))


def test_a_stale_canonical_flag_is_not_trusted():
    matrix = chain()
    assert matrix.has_canonical_format
    matrix.indices[:2], matrix.data[:2] = [1, 0], [-1, 2]
    assert_solved_and_unchanged(matrix, chain_values())


def unaligned(array):
    shifted = np.empty(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    shifted[:] = array
    return shifted


def read_only(array):
    array.flags.writeable = False
    return array


LAYOUTS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "swapped": lambda array: array.astype(array.dtype.newbyteorder()),
    "unaligned": unaligned,
    "read-only": read_only,
}


@pytest.mark.parametrize("layout", [*LAYOUTS.values(), np.ndarray.tolist], ids=[*LAYOUTS, "list"])
def test_arrays_may_have_any_layout(layout):
    for make, solver in [(general, eigs), (hermitian, eigsh)]:
        for dtype in (float, complex):
            array = make(dtype).toarray()[:60, :60]
            assert_pairs(array, *solver(layout(array.copy()), 2))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_arrays_of_csr_may_have_any_layout(layout):
    matrix = chain()
    for name in ("data", "indices", "indptr"):
        setattr(matrix, name, LAYOUTS[layout](getattr(matrix, name)))
    assert_solved_and_unchanged(matrix, chain_values())


@pytest.mark.parametrize("form", [sp.csr_array, sp.coo_array, np.asarray, aslinearoperator])
@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint16, np.int64, np.longdouble])
def test_other_real_types_are_solved_in_double_precision(dtype, form):
    path = (chain(40).toarray() < 0).astype(dtype)
    w, v = eigsh(form(path), 2, which="LA")
    assert w.dtype == v.dtype == np.float64
    assert_allclose(w, chain_values(40)[-2:] - 2)


def test_repeats_of_small_integers_do_not_wrap_round():
    matrix = sp.coo_array((np.int8([100, 100, 1]), ([0, 0, 1], [0, 0, 1])))
    assert_allclose(solve(matrix, 2).values, [1, 200])


@pytest.mark.parametrize("form", [sp.csr_array, sp.csc_array])
def test_canonical_compressed_arrays_are_not_copied(form):
    offsets = range(-100, 101)
    matrix = form(sp.diags_array([1.0] * len(offsets), offsets=offsets, shape=(2000, 2000)))
    tracemalloc.start()
    eigsh(matrix, 1, which="LA", tol=1e-3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.indices.nbytes / 10


def broken(name, attribute, change):
    matrix = chain(10).asformat(name)
    array = getattr(matrix, attribute).copy()
    if callable(change):
        setattr(matrix, attribute, change(array))
    else:
        array[change[0]] = change[1]
        setattr(matrix, attribute, array)
    return matrix


@pytest.mark.parametrize("name", ["csr", "csc", "bsr"])
@pytest.mark.parametrize(
    ("attribute", "change"),
    [
        ("indices", (3, 10)),
        ("indices", (3, -1)),
        ("indices", lambda indices: indices.astype(np.int64) + 2**32),
        ("indices", lambda indices: indices[:-1]),
        ("indices", lambda indices: indices.astype(float)),
        ("indptr", (0, 1)),
        ("indptr", (2, -5)),
        ("indptr", (-1, 10**6)),
        ("indptr", lambda offsets: offsets[:-1]),
        ("data", lambda values: values[:-1]),
    ],
)
def test_malformed_compressed_arrays_are_refused(name, attribute, change):
    with pytest.raises(ValueError, match="indices|indptr"):
        solve(broken(name, attribute, change))


@pytest.mark.parametrize(
    "fault",
    [
        ("coo", "row", (3, 10)),
        ("coo", "col", (3, -1)),
        ("coo", "data", lambda values: values[:-1]),
        ("dia", "offsets", lambda offsets: offsets[:-1]),
        ("lil", "rows", (3, [2, 3, 10])),
        ("lil", "rows", (3, [2])),
    ],
)
def test_other_malformed_formats_are_refused(fault):
    with pytest.raises(ValueError):
        solve(broken(*fault))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((2, 3)), "square"),
        (np.ones(4), "square"),
        (np.ones((0, 0)), "no rows"),
        (np.array([["a"]]), "not supported"),
        (np.array([[1, np.inf], [0, 1]]), r"entry \[0, 1\] of the matrix is not finite"),
    ],
)
def test_what_is_no_matrix_is_refused(matrix, message):
    with pytest.raises(ValueError, match=message):
        solve(matrix)


def test_an_operator_with_matmat_gets_whole_blocks():
    matrix, shapes = hermitian(), []

    def matmat(block):
        shapes.append(block.shape)
        return matrix @ block

    operator = LinearOperator(matrix.shape, pytest.fail, matmat=matmat, dtype=float)
    assert_allclose(eigsh(2 * operator, 4, which="SA")[0], 2 * spectrum(hermitian)[:4])
    assert max(width for _, width in shapes) >= 4


def test_a_matvec_may_assume_one_dimension_spoil_its_argument_and_reuse_its_result():
    diagonal, out = np.arange(1.0, ORDER + 1), np.empty(ORDER)

    def matvec(x):
        np.multiply(diagonal, x, out=out)
        x[:] = np.nan
        return out

    operator = LinearOperator((ORDER, ORDER), matvec, dtype=float)
    assert_allclose(eigsh(operator, 2)[0], diagonal[-2:])
    assert_allclose(eigsh(2 * operator, 2)[0], 2 * diagonal[-2:])


@pytest.mark.parametrize(
    ("product", "message"),
    [(lambda x: x[:5], "A returned the shape"), (lambda x: x * np.nan, "not finite")],
)
def test_a_bad_product_is_refused(product, message):
    with pytest.raises(ValueError, match=message):
        solve(LinearOperator((ORDER, ORDER), product, matmat=product, dtype=float))

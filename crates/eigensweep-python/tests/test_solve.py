import pickle

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

from eigensweep import KeptFactors, NotConvergedError, model, solve
from problems import (
    ORDER,
    assert_orthonormal,
    assert_pairs,
    chain,
    chain_values,
    definite,
    general,
    hermitian,
    spectrum,
)


@pytest.mark.parametrize("method", ["relax", "sweep", "multilevel", "factor", "davidson", "dense"])
def test_a_named_method_runs(method):
    solution = solve(hermitian(), 3, method=method)
    assert solution.method == method
    assert solution.converged.all()
    assert_allclose(solution.values, spectrum(hermitian)[:3], rtol=1e-12)
    values, vectors = solution
    residuals = np.linalg.norm(hermitian() @ vectors - vectors * values, axis=0)
    assert_allclose(solution.residuals, residuals, atol=1e-13)


@pytest.mark.parametrize(
    ("selection", "score"),
    [
        ({}, lambda w: w),
        ({"which": "largest"}, lambda w: -w),
        ({"which": "smallest-magnitude"}, abs),
        ({"which": "largest-magnitude"}, lambda w: -abs(w)),
        ({"which": lambda w: -abs(w + 3)}, lambda w: -abs(w + 3)),
        ({"near": 2}, lambda w: abs(w - 2)),
        ({"above": 2}, lambda w: np.where(w > 2, w, np.inf)),
        ({"below": 2}, lambda w: np.where(w < 2, -w, np.inf)),
    ],
)
def test_each_selection_comes_best_first(selection, score):
    values = spectrum(hermitian, float, True)
    solution = solve(hermitian(), 3, mass=definite(), **selection)
    assert_allclose(solution.values, values[np.argsort(score(values))[:3]], rtol=1e-11)
    assert_orthonormal(solution.vectors, definite())


@pytest.mark.parametrize("bounds", [(1, 1.5), (50, 60)])
def test_an_interval_gives_all_that_it_holds(bounds):
    values = spectrum(hermitian)
    inside = values[(bounds[0] <= values) & (values <= bounds[1])]
    solution = solve(hermitian(), interval=bounds, certify=True)
    assert_allclose(solution.values, inside)
    assert solution.vectors.shape == (ORDER, len(inside))
    assert solution.certified
    assert f"{len(inside)} eigenpairs" in repr(solution)


def test_overlap_follows_the_start_vector():
    values, vectors = scipy.linalg.eigh(hermitian().toarray())
    solution = solve(hermitian(), which="overlap", start=vectors[:, 7] + 0.01 * vectors[:, 0])
    assert_allclose(solution.values, values[7])


def test_the_first_loop_starts_the_papers_method():
    matrix = sp.diags_array(np.arange(1.0, ORDER + 1)) + chain() / 10
    solution = solve(matrix, method="relax", start="first-loop", block=2, guard=1)
    assert_allclose(solution.values, scipy.linalg.eigvalsh(matrix.toarray())[0])


@pytest.mark.parametrize("form", [sp.csr_array, aslinearoperator])
def test_a_matrix_that_is_not_hermitian_gives_left_vectors_and_conditions(form):
    a = general(complex)
    solution = solve(form(a), 2, which="largest", left_vectors=True, tol=1e-12)
    values = spectrum(general, complex)
    assert_allclose(solution.values, values[np.argsort(-values.real)[:2]])
    assert_pairs(a.conj().T, solution.values.conj(), solution.left_vectors, tol=1e-9)
    overlaps = (solution.left_vectors.conj() * solution.vectors).sum(axis=0)
    assert_allclose(solution.conditions, 1 / abs(overlaps))


def test_hermitian_forces_either_kind_of_solve():
    assert solve(chain(20), hermitian=False).values.dtype == complex
    with pytest.raises(ValueError, match="not symmetric"):
        solve(general(), hermitian=True)


def test_a_preconditioner_is_a_matrix_or_a_function_of_residuals_and_values():
    factors = splu(chain().tocsc())

    def function(residuals, values):
        assert residuals.shape == (ORDER, len(values))
        return factors.solve(residuals)

    for given in (function, np.linalg.inv(chain().toarray())):
        solution = solve(aslinearoperator(chain()), 2, preconditioner=given, max_sweeps=30)
        assert_allclose(solution.values, chain_values()[:2])


def test_the_diagonal_of_an_operator_saves_sweeps():
    matrix = sp.diags_array(np.arange(ORDER) ** 2.0) + chain()
    operator = LinearOperator(matrix.shape, matrix.dot, matmat=matrix.dot, dtype=float)
    plain = solve(operator, method="davidson")
    operator.diagonal = matrix.diagonal
    assert solve(operator, method="davidson").sweeps < plain.sweeps / 5


def test_spent_sweeps_raise_with_the_best_pairs_so_far():
    with pytest.raises(NotConvergedError, match="sweeps were spent.*0 of 2") as caught:
        solve(chain(), 2, method="sweep", max_sweeps=2)
    solution = pickle.loads(pickle.dumps(caught.value)).solution
    assert (solution.stop, solution.sweeps) == ("max-sweeps", 2)
    assert not solution.converged.any()
    assert (solution.values > chain_values()[:2]).all()
    assert repr(solution).count("not converged") == 3


def test_the_callback_sees_the_history_and_can_stop_the_solve():
    seen = []
    solution = solve(hermitian(), 2, callback=seen.append)
    assert [state.sweeps for state in seen] == [sweeps for sweeps, _ in solution.history]
    assert_allclose(seen[-1].values, solution.values)
    assert_allclose(seen[-1].targets, 1e-8 * abs(solution.values))
    with pytest.raises(NotConvergedError) as caught:
        solve(hermitian(), 2, callback=lambda state: state.sweeps > 0)
    assert caught.value.solution.stop == "cancelled"


def test_vectors_beyond_the_memory_budget_go_to_files(tmp_path):
    matrix = sp.diags_array(np.arange(1.0, 400_000))
    solution = solve(matrix, 4, memory="12M", scratch=tmp_path, method="sweep", threads=1)
    assert_allclose(solution.values, [1, 2, 3, 4])
    assert_allclose(abs(solution.vectors[:4]), np.eye(4), atol=1e-7)
    assert any(str(tmp_path) in note for note in solution.notes)
    with pytest.raises(MemoryError, match="budget is 1 KiB"):
        solve(matrix, 4, memory=1000)


def test_the_progress_bar_is_drawn_on_stderr_and_then_cleared(capsys):
    solve(hermitian(), 2, progress=True)
    out, err = capsys.readouterr()
    *frames, blank, rest = err.split("\r")
    assert "sweeps, residual" in frames[-1]
    assert not out + blank.strip() + rest


def test_the_repr_is_a_short_table():
    lines = repr(solve(np.diag(np.arange(1.0, 31)), 20)).splitlines()
    assert lines[0].startswith("Solution: 20 eigenpairs of order 30 by dense")
    assert [line.split()[:2] for line in (lines[2], lines[-1])] == [["0", "1"], ["19", "20"]]
    assert len(lines) == 15


def test_the_plot_has_a_line_for_each_pair_that_ends_at_its_residual():
    solution = solve(hermitian(), 3)
    axes = solution.plot(Figure().subplots())
    assert_array_equal([line.get_ydata()[-1] for line in axes.lines], solution.residuals)
    assert axes.get_yscale() == "log"


def test_the_vectors_are_writable_and_outlive_the_solution():
    vectors = solve(sp.diags_array(np.arange(1.0, 50_000)), 2).vectors
    vectors *= 2
    assert_allclose(abs(vectors[:2]), 2 * np.eye(2), atol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "at least 1"),
        ({"k": -1}, "out of range"),
        ({"k": ORDER + 1}, "exceeds the order"),
        ({"which": "SA"}, "which must be"),
        ({"which": "largest", "near": 1}, "only one of which and near"),
        ({"k": 2, "interval": (0, 1)}, "takes no k"),
        ({"interval": 1}, "lower and an upper"),
        ({"interval": (1, 0)}, "empty"),
        ({"method": "lanczos"}, "no method is called"),
        ({"tol": -1}, "tol must be"),
        ({"threads": 0}, "at least 1"),
        ({"memory": "lots"}, "memory must be"),
        ({"checkpoint_every": -1}, "checkpoint_every"),
        ({"start": "zero"}, "start must be"),
        ({"start": np.ones(3)}, "3 rows"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        solve(chain(), **options)


def test_kept_factors_spare_the_second_solve_its_factorization():
    kept, matrix = KeptFactors(), sp.diags_array(np.arange(600.0)).tocsr()
    first, second = (solve(matrix, k, near=100.3, factors=kept) for k in (1, 3))
    assert (first.counts.factorizations, second.counts.factorizations) == (1, 0)
    assert_allclose(second.values, [100, 101, 99], rtol=1e-13)


def test_near_null_vectors_serve_a_graph_whose_signs_hide_its_smooth_vector():
    signs = np.random.default_rng(0).choice([-1.0, 1.0], 100 * 101)
    grid = model("laplace2d", nx=100, ny=101).tocsr()
    matrix = sp.diags_array(signs) @ grid @ sp.diags_array(signs)
    given = solve(matrix, 1, method="multilevel", near_null=signs)
    assert given.values[0] == pytest.approx(4 - 2 * np.cos(np.pi / 101) - 2 * np.cos(np.pi / 102))
    assert given.sweeps < 26
    with pytest.raises(ValueError, match="near-null vectors have 9 rows"):
        solve(matrix, 1, near_null=signs[:9])

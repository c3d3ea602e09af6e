import os
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator

from eigensweep import NotConvergedError, eigs, eigsh, model, solve
from problems import chain, chain_values, general, hermitian, spectrum


class Mine(BaseException):
    pass


def failing(after, function):
    """`function`, until it has been called `after` times; and the exception that it then raises."""
    exception, calls = Mine(), iter(range(after))

    def wrapped(*arguments):
        if next(calls, None) is None:
            raise exception
        return function(*arguments)

    return wrapped, exception


def as_operator(function):
    return LinearOperator(chain().shape, function, matmat=function, dtype=float)


PLACES = {
    "matrix": (chain().dot, lambda f: eigsh(as_operator(f))),
    "general matrix": (general().dot, lambda f: eigs(as_operator(f))),
    "mass": (lambda x: x, lambda f: eigsh(chain(), M=as_operator(f), which="SA")),
    "inverse": (lambda x: x, lambda f: eigsh(chain(), sigma=1, OPinv=as_operator(f))),
    "preconditioner": (lambda r, _: r, lambda f: solve(chain(), preconditioner=f)),
    "callback": (lambda _: None, lambda f: solve(hermitian(), callback=f)),
    "rule": (abs, lambda f: solve(general(), which=f)),
}


@pytest.mark.parametrize("after", [0, 3])
@pytest.mark.parametrize("place", PLACES)
def test_an_exception_in_a_callback_arrives_as_itself(place, after):
    function, exception = failing(after, PLACES[place][0])
    with pytest.raises(Mine) as caught:
        PLACES[place][1](function)
    assert caught.value is exception
    assert caught.traceback[-1].name == "wrapped"


def test_callbacks_run_on_the_calling_thread():
    matrix, seen = model("laplace3d", nx=25).tocsr(), set()

    def product(block):
        seen.add(threading.get_ident())
        return matrix @ block

    operator = LinearOperator(matrix.shape, product, matmat=product, dtype=float)
    solve(operator, 2, tol=1e-2, threads=2, callback=lambda _: seen.add(threading.get_ident()))
    assert seen == {threading.get_ident()}


def test_a_solve_may_run_inside_another_on_the_same_matrix():
    matrix, inner = hermitian(), []
    outer = solve(matrix, callback=lambda _: inner.append(solve(matrix).values))
    assert inner
    assert_allclose([outer.values, *inner], spectrum(hermitian)[0])


def test_threads_that_share_a_matrix_get_the_bits_of_a_lone_solve():
    matrix = hermitian()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: eigsh(matrix, 3, which="SA")[1], range(8)))
    assert_array_equal(results, [eigsh(matrix, 3, which="SA")[1]] * 8)


def on_two_threads():
    return solve(model("laplace3d", nx=30), 2, tol=1e-6, threads=2).values[0]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_can_solve_after_its_parent_has():
    assert_allclose(on_two_threads(), 3 * chain_values(30)[0])
    # From 3.12 on, Python warns of any fork while BLAS has threads.
    with warnings.catch_warnings(action="ignore"), get_context("fork").Pool(1) as pool:
        assert_allclose(pool.apply_async(on_two_threads).get(120), 3 * chain_values(30)[0])


def test_other_threads_run_during_a_solve():
    # Between two of its own calls into Python, only a released lock lets the counter move: the
    # interpreter is told never to switch threads by itself.
    ticks, seen, done = [0], [], threading.Event()

    def count():
        while not done.wait(0.001):
            ticks[0] += 1

    interval, counter = sys.getswitchinterval(), threading.Thread(target=count)
    matrix = model("laplace3d", nx=40).tocsr()
    sys.setswitchinterval(1000)
    counter.start()
    try:
        with pytest.raises(NotConvergedError):
            solve(matrix, 4, tol=0, max_sweeps=20, callback=lambda _: seen.append(ticks[0]))
    finally:
        done.set()
        counter.join()
        sys.setswitchinterval(interval)
    assert seen[-1] > seen[0]


ENDLESS = """
import sys, threading, eigensweep
matrix = eigensweep.model("laplace3d", nx=70).tocsr()
threading.Timer(0.5, lambda: print("solving", flush=True)).start()
try:
    eigensweep.solve(matrix, 6, tol=0, threads=1, {})
except KeyboardInterrupt:
    sys.exit(42)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize(
    "options",
    ["method='relax'", "preconditioner=lambda r, _: r", "near=6, method='factor'"],
    ids=["iterations", "Python in the loop", "one factorization"],
)
def test_ctrl_c_ends_a_solve_that_would_take_minutes(options):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [sys.executable, "-c", ENDLESS.format(options)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=listen) as child:
        try:
            assert child.stdout.readline().strip() == b"solving"
            child.send_signal(signal.SIGINT)
            assert child.wait(20) == 42
        finally:
            child.kill()


@pytest.mark.parametrize("order", [400, 4000])
def test_an_interrupted_solve_has_saved_its_checkpoint_and_left_no_thread(tmp_path, order):
    def interrupt(state):
        assert threading.current_thread() is threading.main_thread()
        if state.sweeps >= 6:
            raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        solve(chain(order), 2, method="sweep", checkpoint=tmp_path / "state", callback=interrupt)
    assert threading.active_count() == threads
    solution = solve(chain(order), 2, checkpoint=tmp_path / "state")
    assert 6 <= solution.resumed_at < solution.sweeps
    assert_allclose(solution.values, chain_values(order)[:2])

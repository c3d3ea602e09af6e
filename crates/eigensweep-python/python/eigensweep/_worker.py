"""Prompt Ctrl-C for solves with long steps.

The solver can be stopped only between iterations, and a factorization or one sweep of a huge matrix
takes minutes. So it runs on a thread of its own, while the main thread, which is the one that gets
signals, waits for it and runs its callback.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeAlias, TypeVar

Callback: TypeAlias = Callable[..., object]
Result = TypeVar("Result")

# How long an interrupted solve gets to end, before it is left to do so in the background.
_GRACE_SECONDS = 0.25


def interruptibly(
    solve: Callable[[Callback], Result], callback: Callback | None, must_finish: bool
) -> Result:
    """`solve(callback)`, where a true result of the callback ends the solve.

    If it `must_finish` its step, to save a checkpoint, only a second interrupt leaves it behind.
    """
    outcome: Future[Result] = Future()
    questions: SimpleQueue[tuple[Any, ...] | None] = SimpleQueue()
    answers: SimpleQueue[bool] = SimpleQueue()
    cancelled = threading.Event()

    def ask(*progress: Any) -> bool:
        if callback is None or cancelled.is_set():
            return cancelled.is_set()
        questions.put(progress)
        return answers.get()

    def work() -> None:
        try:
            outcome.set_result(solve(ask))
        except BaseException as error:
            outcome.set_exception(error)
        questions.put(None)

    worker = threading.Thread(target=work, name="eigensweep", daemon=True)
    try:
        worker.start()
        while (progress := questions.get()) is not None:
            answers.put(callback is not None and bool(callback(*progress)))
    except BaseException:
        cancelled.set()
        answers.put(True)
        if worker.is_alive():
            worker.join(None if must_finish else _GRACE_SECONDS)
        raise
    worker.join()
    return outcome.result()

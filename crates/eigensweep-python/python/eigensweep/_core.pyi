from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Self, final

from ._engine import Request
from ._types import Array

__all__ = [
    "VERSION",
    "Model",
    "Asymmetry",
    "model_kinds",
    "read_matrix",
    "read_vectors",
    "run_command",
    "solve",
]

VERSION: str

class Asymmetry(ValueError): ...

@final
class Model:
    def __new__(cls, name: str, room: int) -> Self: ...
    @property
    def name(self) -> str: ...
    @property
    def order(self) -> int: ...
    def apply(self, x: Array) -> Array: ...
    def compressed(self) -> tuple[Array, Array, Array]: ...

def model_kinds() -> list[tuple[str, str, list[tuple[str, str, str]]]]: ...
def read_matrix(
    path: str | PathLike[str], choices: Mapping[str, object]
) -> tuple[Array | tuple[Array, Array, Array], list[str]]: ...
def read_vectors(
    path: str | PathLike[str], choices: Mapping[str, object]
) -> tuple[Array, list[str]]: ...
def run_command(arguments: Sequence[str]) -> int: ...
def solve(code: str, request: Request) -> dict[str, Any]: ...

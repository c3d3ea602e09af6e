from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Self, TypeAlias, final

from ._dropin import singular
from ._engine import Request
from ._operands import Operand
from ._types import Array

__all__ = [
    "VERSION",
    "KeptFactors",
    "Model",
    "Asymmetry",
    "frequencies",
    "model_kinds",
    "read_matrix",
    "read_pencil",
    "read_vectors",
    "run_command",
    "solve",
    "svd",
    "write_matrix",
    "write_vectors",
]

VERSION: str

_Read: TypeAlias = tuple[Array | tuple[Array, Array, Array], list[str]]

class Asymmetry(ValueError): ...

@final
class KeptFactors:
    def __new__(cls) -> Self: ...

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
def frequencies(
    stiffness: Operand, values: Sequence[float], vectors: Array
) -> tuple[list[float], list[bool]]: ...
def read_matrix(path: str | PathLike[str], choices: Mapping[str, object]) -> _Read: ...
def read_pencil(
    path: str | PathLike[str], mass: str | PathLike[str] | None, choices: Mapping[str, object]
) -> tuple[_Read, _Read | None, list[tuple[int, int]] | None]: ...
def read_vectors(
    path: str | PathLike[str], choices: Mapping[str, object]
) -> tuple[Array, list[str]]: ...
def run_command(arguments: Sequence[str]) -> int: ...
def solve(code: str, request: Request) -> dict[str, Any]: ...
def svd(code: str, request: singular.Request) -> dict[str, Any]: ...
def write_matrix(path: str | PathLike[str], matrix: Operand) -> None: ...
def write_vectors(
    path: str | PathLike[str],
    vectors: Array,
    values: Sequence[tuple[float, float]],
    labels: Sequence[tuple[int, int]],
) -> None: ...

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, ClassVar, Self, TypeAlias, final

from ._dropin import singular
from ._engine import Request
from ._operands import Operand
from ._types import Array

__all__ = [
    "VERSION",
    "KeptFactors",
    "Hamiltonian",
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

_Electrons: TypeAlias = tuple[int | None, str | None, int | None]

@final
class Hamiltonian:
    MIXED: ClassVar[tuple[float, str]]
    @staticmethod
    def nucleus(path: str | PathLike[str], choices: Mapping[str, object]) -> Hamiltonian: ...
    @staticmethod
    def fcidump(path: str | PathLike[str], electrons: _Electrons) -> Hamiltonian: ...
    @staticmethod
    def integrals(
        terms: tuple[float, list[Array], list[Array]], irreps: list[int], electrons: _Electrons
    ) -> Hamiltonian: ...
    @staticmethod
    def named(name: str) -> Hamiltonian: ...
    @property
    def notes(self) -> list[str]: ...
    def matrix(self) -> Model: ...
    def names(self) -> tuple[str, list[str], list[str]]: ...
    def determinant(self, row: int) -> list[int]: ...
    def levels(
        self, values: Array, residuals: Array, vectors: Array, tolerance: tuple[float, float]
    ) -> tuple[list[tuple[float | None, int | None, list[float]]], bool]: ...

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

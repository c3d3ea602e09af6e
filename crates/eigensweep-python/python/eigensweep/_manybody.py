"""Nuclei, molecules and quantum dots, as Hamiltonians that are never stored."""

from __future__ import annotations

import logging
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._models import Model
from ._native import solve
from ._solution import Counts, NotConvergedError, Solution
from ._types import Array, Path, contiguous

# Copies of an integral that differ by more than this are not equal up to noise.
_NOISE = 1e-6
# PySCF adds multiples of this to the irreps of D2h, for those of a linear molecule.
_LINEAR_IRREPS = 10


@dataclass(frozen=True, eq=False)
class Levels:
    """The states that `Hamiltonian.levels` found.

    Attributes
    ----------
    energies : ndarray, shape (k,)
    spins : ndarray or None
        J or S, from the mean of its square. Unrestricted integrals do not determine it.
    symmetries : ndarray of int, or None
        The parity, 1 or -1, or the label of the irrep. A dot has neither.
    occupations : ndarray, shape (k, len(orbits))
        The mean number of particles in each of `Hamiltonian.orbits`.
    solution : Solution
        The vectors, the residuals and the work.
    """

    energies: Array
    spins: Array | None
    symmetries: Array | None
    occupations: Array
    solution: Solution


class Hamiltonian(Model):
    """The matrix of some particles in their basis of Slater determinants.

    `nucleus`, `molecule`, `read_fcidump` and `quantum_dot` make one. It is a `LinearOperator`,
    which `solve` and `eigsh` run without calling Python.

    Attributes
    ----------
    name : str
        The particles and their conserved numbers.
    unit : str
        The unit of energy.
    orbits : list of str
        The orbits, or the spatial orbitals.
    """

    def __init__(self, build: Callable[[], _core.Hamiltonian]) -> None:
        try:
            self._build, self._tables = build, build()
        except ValueError as error:
            raise ValueError(_as_keywords(str(error))) from None
        for note in self._tables.notes:
            logging.getLogger("eigensweep").warning("%s", _as_keywords(note))
        self.unit, self.orbits, self._modes = self._tables.names()
        self._adopt(self._tables.matrix())

    def levels(self, k: int | None = None, **options: Any) -> Levels:
        """Solve for the `k` lowest states, and measure them. The options are those of `solve`.

        Within a degenerate level, each state has a sharp spin and symmetry.

        >>> levels = quantum_dot(2, shells=6).levels(2)
        >>> levels.energies.round(2).tolist(), levels.spins.round().tolist()
        ([3.01, 4.6], [0.0, 1.0])
        """
        if refused := [key for key in ("mass", "constraints") if options.get(key) is not None]:
            raise TypeError(f"levels takes no {refused[0]}; use solve")
        tol, atol = options.pop("tol", None), options.pop("atol", 0.0)
        tolerance = (1e-8 if tol is None else float(tol), float(atol))
        solution = solve(self, k, tol=tolerance[0], atol=tolerance[1], **options)
        if solution.vectors.dtype != np.float64 or solution.values.dtype != np.float64:
            raise TypeError("levels takes only real start vectors and a Hermitian solve")

        def measure(own: Solution) -> tuple[list[Any], bool]:
            return self._tables.levels(own.values, own.residuals, own.vectors, tolerance)

        states, is_mixed = measure(solution)
        tighter, note = self._tables.MIXED
        if is_mixed:
            options |= {"tol": tighter * tolerance[0], "atol": tighter * tolerance[1]}
            options["start"] = solution.vectors
            try:
                again = solve(self, k, **options)
            except NotConvergedError as error:
                if error.solution.stop == "cancelled":
                    raise
            else:
                solution = _continued(solution, again)
                states, is_mixed = measure(solution)
        if is_mixed:
            solution.notes.append(note)
        spins, symmetries, occupations = ([state[at] for state in states] for at in range(3))
        return Levels(
            solution.values,
            None if None in spins else np.array(spins),
            None if None in symmetries else np.array(symmetries, int),
            np.reshape(occupations, (len(states), len(self.orbits))),
            solution,
        )

    def determinant(self, row: int) -> list[str]:
        """The single-particle states of a row, in the order of their creation operators.

        >>> quantum_dot(2, shells=1).determinant(0)
        ['n0m+0(+1/2)', 'n0m+0(-1/2)']
        """
        return [self._modes[mode] for mode in self._tables.determinant(range(self.shape[0])[row])]

    def _for_solving(self, room: int) -> _core.Model:
        return self._rows

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[object, ...]]:
        return Hamiltonian, (self._build,)

    def __repr__(self) -> str:
        return f"<Hamiltonian of {self.name}: {self.shape[0]:,} states>"


def nucleus(
    path: Path,
    name: str | None = None,
    *,
    protons: int | None = None,
    neutrons: int | None = None,
    m: float | str | None = None,
    parity: Literal[1, -1, "+", "-"] | None = None,
    occupy: Mapping[str, tuple[int, int]] | None = None,
    space: Path | None = None,
    core: tuple[int, int] | None = None,
    mass_scaling: tuple[float, float] | None = None,
) -> Hamiltonian:
    """A nucleus in the shell model, with energies in MeV from that of the core.

    Parameters
    ----------
    path : str or PathLike
        KSHELL's ``.snt`` file, or an ``.int`` file of NuShellX or BIGSTICK.
    name : str, optional
        The nucleus, such as "24Mg".
    protons, neutrons : int, optional
        The nucleons outside the core, in place of `name`.
    m : float or str, optional
        The projection of J. The default, 0 or 1/2, holds every J.
    parity : {1, -1}, optional
        By default the basis holds both.
    occupy : dict, optional
        The least and the most nucleons in some orbits together, as ``{"0f7/2": (14, 16)}``.
    space : str or PathLike, optional
        The ``.sp`` or ``.sps`` file with the orbits of an ``.int`` file.
    core : (int, int), optional
        Its protons and neutrons, in place of what the files say.
    mass_scaling : (float, float), optional
        A0 and p, to multiply the two-body elements by ``(A0 / A) ** p``.
    """
    if (name is None) == (protons is None and neutrons is None):
        raise TypeError("give either the name of a nucleus, or its valence protons and neutrons")
    choices = {
        "name": name,
        "valence": [_whole("protons", protons) or 0, _whole("neutrons", neutrons) or 0],
        "m": _text(m),
        "parity": _text(parity),
        "occupy": [f"{orbits}={low}..{high}" for orbits, (low, high) in (occupy or {}).items()],
        "space": space,
        "core": None if core is None else [_whole("core", count) for count in core],
        "mass_scaling": None if mass_scaling is None else tuple(mass_scaling),
    }
    return Hamiltonian(partial(_core.Hamiltonian.nucleus, path, choices))


def read_fcidump(
    path: Path,
    *,
    electrons: int | None = None,
    sz: float | str | None = None,
    irrep: int | None = None,
) -> Hamiltonian:
    """The molecule of an FCIDUMP, restricted or not.

    `electrons` and `sz` overrule its NELEC and MS2. `irrep` is a label as the file numbers them; by
    default the basis holds all.
    """
    choices = (_whole("electrons", electrons), _text(sz), _whole("irrep", irrep))
    return Hamiltonian(partial(_core.Hamiltonian.fcidump, path, choices))


def molecule(
    h1: ArrayLike,
    eri: ArrayLike | Sequence[ArrayLike],
    electrons: int | tuple[int, int],
    *,
    constant: float = 0.0,
    orbsym: ArrayLike | None = None,
    irrep: int | None = None,
) -> Hamiltonian:
    """Electrons in real, orthonormal orbitals, from integrals as PySCF has them.

    Parameters
    ----------
    h1 : array, shape (n, n) or (2, n, n)
        The one-electron integrals; if unrestricted, those of alpha and of beta.
    eri : array, or three arrays
        ``(ij|kl)`` in chemists' order: in full, or packed by fourfold or eightfold symmetry. If
        unrestricted, those of alpha, of alpha with beta, and of beta.
    electrons : int or (int, int)
        All of them, with the least Sz, or those of each spin.
    constant : float
        The energy of the nuclei and of a frozen core.
    orbsym : array of int, optional
        The irrep of each orbital, counted from 0 so that they multiply by XOR.
    irrep : int, optional
        The irrep of the states. By default the basis holds all.

    Examples
    --------
    Two sites of the Hubbard model:

    >>> eri = np.zeros((2, 2, 2, 2))
    >>> eri[0, 0, 0, 0] = eri[1, 1, 1, 1] = 3
    >>> round(float(molecule([[0, -1], [-1, 0]], eri, 2).levels().energies[0]), 12)
    -1.0
    """
    one_body = _real("h1", h1)
    count = one_body.shape[-1] if one_body.ndim else 0
    if one_body.shape not in ((count, count), (2, count, count)):
        raise ValueError(f"h1 must have the shape (n, n) or (2, n, n), not {one_body.shape}")
    _require_equal(one_body, one_body.swapaxes(-1, -2), "h1 is not symmetric")
    if one_body.ndim == 2:
        two_body = [_by_pairs(eri, count, is_mixed=False)]
    elif isinstance(eri, Sequence | np.ndarray) and len(eri) == 3:
        two_body = [_by_pairs(eri[at], count, is_mixed=at == 1) for at in range(3)]
    else:
        raise ValueError("with an h1 for each spin, eri must be three arrays: aa, ab and bb")
    labels = np.zeros(count, int) if orbsym is None else np.asarray(orbsym)
    if labels.shape != (count,) or labels.dtype.kind not in "iu" or (labels < 0).any():
        raise ValueError(f"orbsym must be {count} whole numbers, from 0")

    total, sz = electrons, None
    if np.ndim(electrons):
        up, down = (_whole("electrons", own) or 0 for own in np.ravel(electrons))
        total, sz = up + down, f"{up - down}/2"
    choices = (_whole("electrons", total), sz, _whole("irrep", irrep))
    terms = (float(constant), list(one_body.reshape(-1, count, count) if count else []), two_body)
    irreps = (labels % _LINEAR_IRREPS).tolist()
    return Hamiltonian(partial(_core.Hamiltonian.integrals, terms, irreps, choices))


def quantum_dot(
    electrons: int,
    shells: int,
    strength: float = 1.0,
    *,
    m: int = 0,
    sz: float | str | None = None,
    cut: int | None = None,
) -> Hamiltonian:
    """Electrons in a parabolic well in two dimensions, with energies in units of hbar omega.

    Parameters
    ----------
    electrons : int
    shells : int
        It keeps the Fock-Darwin orbitals with ``2 n + |m| < shells``.
    strength : float
        Lambda, the factor of the Coulomb repulsion.
    m : int
        The total orbital angular momentum.
    sz : float or str, optional
        The projection of the spin. The default, 0 or 1/2, holds every S.
    cut : int, optional
        The most oscillator quanta of all electrons together.
    """
    given = {"electrons": electrons, "shells": shells, "lambda": strength, "m": m}
    given_or_not = {**given, "sz": sz, "cut": cut}.items()
    name = ",".join(f"{key}={value}" for key, value in given_or_not if value is not None)
    return Hamiltonian(partial(_core.Hamiltonian.named, f"dot:{name}"))


def _by_pairs(eri: Any, count: int, is_mixed: bool) -> Array:
    """`(ij|kl)` as a matrix over the pairs with ``i >= j``. Mixed spins have no eightfold form."""
    given, (i, j) = _real("eri", eri), np.tril_indices(count)
    order = "eri lacks the symmetry of real orbitals in chemists' order, (ij|kl)"
    if given.size == count**4:
        full = given.reshape((count,) * 4)
        for swapped in (full.swapaxes(0, 1), full.swapaxes(2, 3)):
            _require_equal(full, swapped, order)
        square = full[i, j][:, i, j]
    elif given.size == len(i) ** 2:
        square = given.reshape(len(i), len(i))
    elif given.size == len(i) * (len(i) + 1) // 2 and not is_mixed:
        square, (rows, columns) = np.zeros((len(i), len(i))), np.tril_indices(len(i))
        square[rows, columns] = square[columns, rows] = given.ravel()
    else:
        raise ValueError(f"eri has the shape {given.shape}, which is not that of {count} orbitals")
    if not is_mixed:
        _require_equal(square, square.T, order)
    return contiguous(square, np.float64)


def _real(name: str, given: ArrayLike) -> Array:
    array = np.asarray(given)
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise ValueError(f"{name} must hold real, finite numbers")
    return contiguous(array, np.float64)


def _require_equal(one: Array, other: Array, fault: str) -> None:
    if not np.allclose(one, other, rtol=0, atol=_NOISE):
        raise ValueError(fault)


def _whole(name: str, value: Any) -> int | None:
    if value is not None and not 0 <= operator.index(value) < 2**32:
        raise ValueError(f"{name} = {value} is out of range")
    return None if value is None else int(value)


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _as_keywords(message: str) -> str:
    """Respell the options in a message, which are the command line's: `--core Z,N`."""

    def keyword(match: re.Match[str]) -> str:
        return f"{match[1].replace('-', '_')}={f'({match[2]})' if match[2] else ''}"

    return re.sub(r"(?<= )--([a-z-]+)(?: (\w+,\w+))?", keyword, message)


def _continued(first: Solution, second: Solution) -> Solution:
    """The result of a solve that went on from another, with the work of both."""
    return replace(
        second,
        sweeps=first.sweeps + second.sweeps - second.resumed_at,
        resumed_at=first.resumed_at,
        seconds=first.seconds + second.seconds,
        stages=first.stages + second.stages,
        counts=Counts(*map(operator.add, astuple(first.counts), astuple(second.counts))),
    )

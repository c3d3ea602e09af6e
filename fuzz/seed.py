"""Write a first corpus for each fuzz target into corpus/. Needs NumPy and SciPy."""

import bz2
import gzip
import hashlib
import io
import lzma
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

REAL = np.array([[4, -1.5, 0, 0], [-1.5, 3, 2e-3, 0], [0, 2e-3, 1500.75, 1], [0, 0, 1, 2]])
SKEW = np.triu(REAL, 1) - np.tril(REAL, -1)
MATRICES = [REAL, SKEW, REAL + SKEW, REAL + 1j * SKEW, REAL.astype(int)]

BOEING = [
    "title\n4 1 1 2 0\nRSA 2 2 3 0\n(3I2) (3I1) (1P,2D10.3)\n 1 3 4\n122\n"
    " 1.500D+03-2.500-100\n      1500\n",
    "title\n5 1 1 1 1\nCHA 2 2 2 0\n(3I2) (2(1X,I1)) (4ES8.1E2) (2F4.1)\nF 1 0\n 1 3 3\n 1 2\n"
    " 1.0E+00 0.0E 00 2.0E+00-3.0E+00\n 1.0 2.0\n",
    "title\n2 1 1 0\npza 3 3 2 0\n(4I3) (2I3)\n  1  2  3  3\n  2  3\n",
]
TABLES = [
    "4,1\n1,3\n",
    'Title\n\n;a;b\na;"1.500,75";2\nb;2;3,5\n',
    ",0,1,2\n0,1,2,3\n1,4,5,6\n2,7,8,9\n",
    "i\tj\tvalue\n0\t0\t1D3\n1\t0\t2\n0\t1\t2\n1\t1\t\u22123\n",
    "3 3 4\n1 1 1\n2 1 2\n1 2 2\n3 3 1*^2\n",
    "1 1 1 0\n2 1 2 1\n1 2 2 -1\n2 2 1 0\n3 3 1 0\n",
    "# comment\n[[(1+2j) 2i]\n [(1,2) 4]]\n",
    "1|2|3\n|4|5\n||6\n",
    "1\n2 3\n4 5 6\n",
    "% sym unweighted\n% 4 4 4\n1 2\n2 3\n3 4\n4 1\n",
    "src dst time\n1 2 1082040961\n3 4 1082155839\n1 2 1082414391\n4 2 1082439619\n",
]
ELEMENTS = "\f-3 1.0 2.5 4 6 0.3\n1 1 1 1 0 1 -3\n2 1 1 1 2 1 0.8\n1 2 1 2 1 0 -4\n"
TWO_ELECTRON, ONE_ELECTRON = "0.7 1 1 1 1\n2D-1 2 1 2 1\n0.6 2 2 1 1\n", "-1 1 1 0 0\n-2 2 2 0 0\n"
PARTICLES = {
    "snt": [
        "! p shell\n1 2 2 2\n1 0 1 3 -1\n2 0 1 3 1\n3 0 1 1 1\n2 0\n1 1 1.0\n3 3 2.5\n"
        "3 1 6 -0.3\n1 1 1 1 0 -3\n2 1 1 3 2 0.5\n2 3 2 3 1 1\n"
    ],
    "int": [
        "t\n4 2\n2\n1 2\n1 1 1 3\n2 1 1 1\n" + ELEMENTS,
        "iso\n2\n0 1 1.5 2\n0 1 0.5 2\n" + ELEMENTS,
        "pn\n4 2\n2\n2 1 1\n1 1 1 3\n2 1 1 3\n\f999 1.0\n2.0\n1 2 2 1 1 0 -2\n",
    ],
    "fcidump": [
        f"&FCI NORB=2,NELEC=2,MS2=0,\nORBSYM=1,2 /\n{TWO_ELECTRON}{ONE_ELECTRON}1 0 0 0 0\n",
        "&FCI NORB=2 NELEC=3 IUHF=1 ORBSYM=2*0 &END\n"
        + "0 0 0 0 0\n".join([TWO_ELECTRON] * 3 + [ONE_ELECTRON] * 2 + ["1 0 0 0 0\n"]),
        "&FCI NORB=2,NELEC=1,UHF=.TRUE. /\n0.5 1 1 2 2\n" + ONE_ELECTRON,
        "&FCI NORB=1,NELEC=2 /\n0.5 1 1 2 2\n" + ONE_ELECTRON,
    ],
}
# The product of the numbers of choices that precede the name in src/lib.rs.
FIRST_NAME = 2 * 5 * 3**6
FIXTURES = Path(__file__).parents[1] / "crates/eigensweep-io/tests/files"
TEXTS = {
    "boeing": BOEING,
    "table": TABLES,
    "market": ["%MatrixMarket matrix coordinate pattern symmetric\n% 4 4 3\n2 1\n3 2\n4 1\n"],
    "abaqus": ["1,1, 1,1, 1.0e+36\n-2,1, 1,1, -1.5\n-2,1, -2,1, 4.\n"],
    "metis": ["% graph\n4 2\n2\n1 4\n\n2\n", "3 2 111 2\n1 1 1 2 .5\n1 2 2 1 .5 3 7\n1 3 3 2 7\n"],
    "nastran": [
        "DMIG,A,0,6,4,0,1\nDMIG,A,1,1,,1,1,1.+3,45.,+C\n+C,2,0,2.D0\nDMIG,V,0,9,1\n",
        "DMIG    A       0       1       2\nDMIG*   A               7               3\n"
        "*       7               3               -1.5-3\n",
    ],
    "octave": [(FIXTURES / "octave.txt").read_text()],
}


def saved(save: Callable[..., object], value: Any) -> bytes:
    file = io.BytesIO()
    save(file, value)
    return file.getvalue()


def unpacked(archive: bytes) -> bytes:
    """The members of an archive, as the `sparse` target takes them."""
    with zipfile.ZipFile(io.BytesIO(archive)) as members:
        names = members.namelist()
        return b"".join(name.encode() + b"\n" + members.read(name) + b"<end>" for name in names)


def mapped(matrix: scipy.sparse.csr_array) -> bytes:
    """A .csr file without its checksum."""
    is_complex = matrix.dtype.kind == "c"
    words = np.array([1, is_complex, matrix.shape[0], matrix.nnz, 0, 0, *matrix.indptr], "<u8")
    arrays = [
        words,
        matrix.data.astype("<c16" if is_complex else "<f8"),
        matrix.indices.astype("<u4"),
    ]
    return b"\x89eigensweep csr\n" + b"".join(array.tobytes() for array in arrays)


def petsc(matrix: scipy.sparse.csr_array, integer: str) -> bytes:
    """A matrix, and then a vector."""
    order, kind = matrix.shape[0], ">c16" if matrix.dtype.kind == "c" else ">f8"
    header = [1211216, order, order, matrix.nnz, *np.diff(matrix.indptr), *matrix.indices]
    arrays = [np.array(header, integer), matrix.data.astype(kind), np.array([1211214, 1], integer)]
    return b"".join(array.tobytes() for array in arrays) + bytes(8)


def archives(table: bytes) -> Iterator[bytes]:
    yield from (bz2.compress(table), lzma.compress(table), (FIXTURES / "table.zst").read_bytes())
    yield lzma.compress(table, check=lzma.CHECK_NONE)
    tar, packed = io.BytesIO(), io.BytesIO()
    with (
        tarfile.open(fileobj=tar, mode="w") as tarred,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as zipped,
    ):
        for name in ("README", "s/A", "s/s.csv"):
            member = tarfile.TarInfo(name)
            member.size = len(table)
            tarred.addfile(member, io.BytesIO(table))
            zipped.writestr(zipfile.ZipInfo(name), table)
    yield from (tar.getvalue()[:4096], packed.getvalue())


def files() -> Iterator[tuple[str, bytes]]:
    for dense in MATRICES:
        sparse = scipy.sparse.csr_array(dense)
        yield from (("market", saved(scipy.io.mmwrite, form)) for form in (dense, sparse))
        yield "csr", mapped(sparse)
        yield from (("petsc", petsc(sparse, integer)) for integer in (">i4", ">i8"))
        for form in (dense, sparse):
            yield "matlab", saved(partial(scipy.io.savemat, format="4"), {"A": form, "t": "text"})
            for packed in (False, True):
                save = partial(scipy.io.savemat, do_compression=packed)
                yield "matlab", saved(save, {"s": {"K": form, "t": "text"}})
        for form in (sparse, sparse.tocsc(), sparse.tocoo(), sparse.todia(), sparse.tobsr((2, 2))):
            archive = saved(scipy.sparse.save_npz, form)
            yield from (("npz", archive), ("sparse", unpacked(archive)))
    yield "market", saved(partial(scipy.io.mmwrite, field="pattern"), scipy.sparse.coo_array(REAL))
    yield "npz", saved(np.savez, REAL)
    for kind in ("?", "i1", ">u2", "<i8", "f2", ">f4", "f8", "g", "c8", ">c16"):
        for array in (abs(REAL), abs(REAL[:, :2]).copy("F"), abs(REAL[0])):
            yield "npy", saved(np.save, array.astype(kind))
    yield "matlab", (FIXTURES / "version73.mat").read_bytes()
    yield from (("archive", file) for file in archives(TABLES[0].encode()))
    yield from ((target, text.encode()) for target, texts in TEXTS.items() for text in texts)


def write(target: str, file: bytes) -> None:
    folder = Path(__file__).parent / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    # The first four bytes choose the options: the defaults for a matrix and for vectors, and names.
    choices = [choice.to_bytes(4, "little") for choice in (0, 1, FIRST_NAME, 3 * FIRST_NAME)]
    if target in PARTICLES:
        # One byte chooses the nucleons, and whether the format is named.
        choices = [bytes([choice]) for choice in (6, 12, 133)]
    for seed in [file] if target == "csr" else [choice + file for choice in choices]:
        (folder / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


def main() -> None:
    for target, texts in PARTICLES.items():
        for text in texts:
            write(target, text.encode())
    for target, file in files():
        write(target, file)
        if target != "sparse":
            write("any", file)
        if target in TEXTS:
            write("any", gzip.compress(file, mtime=0))
            write("any", file.decode().replace("\n", "\r\n").encode("utf-16"))


if __name__ == "__main__":
    main()

"""Write version73.mat beside this file, in MATLAB's layout. Needs h5py and SciPy."""

from pathlib import Path

import h5py
import numpy as np
import scipy.sparse

GENERAL = np.array([[4, -1.5, 0, 0], [2, 3, 0.25, 0], [0, 0, 1500.75, -7], [9, 0, 1, 2]])
PATH = Path(__file__).with_suffix(".mat")


def stored(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind != "c":
        return values
    return np.rec.fromarrays([values.real, values.imag], names="real,imag")


def classed(item: h5py.HLObject, name: str) -> h5py.HLObject:
    item.attrs["MATLAB_class"] = np.bytes_(name)
    return item


def sparse(owner: h5py.Group, name: str, dense: np.ndarray) -> None:
    group, matrix = classed(owner.create_group(name), "double"), scipy.sparse.csc_array(dense)
    group.attrs["MATLAB_sparse"] = np.uint64(len(dense))
    group["jc"] = matrix.indptr.astype("u8")
    if matrix.nnz:
        group["ir"], group["data"] = matrix.indices.astype("u8"), stored(matrix.data)


with h5py.File(PATH, "w", userblock_size=512) as file:
    classed(file.create_dataset("A", data=GENERAL.T, chunks=(3, 3), compression="gzip"), "double")
    classed(file.create_dataset("turned", data=stored(1j * GENERAL.T)), "double")
    classed(file.create_dataset("text", data=np.full((4, 4), 65, "u2")), "char")
    sparse(file, "nothing", np.zeros((4, 4)))
    struct = classed(file.create_group("s"), "struct")
    sparse(struct, "K", 1j * GENERAL)
    struct["itself"] = struct
with PATH.open("r+b") as file:
    file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\0\x02IM")

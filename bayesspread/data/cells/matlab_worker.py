"""From the bytes of a MATLAB file to plain arrays, in the process of `confined_script`.

Each variable becomes a matrix of numbers, a matrix of cells with a text or a number in each, a dict for a
struct, or the name of its class if it cannot be read.
"""

import io
from typing import Any

import h5py
import numpy as np
import scipy.io
from scipy.io.matlab import MatlabObject, MatlabOpaque

type Variable = np.ndarray | dict[str, Any] | str

_DEEPEST = 8
_NUMERIC = {"double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


class _Budget:
    def __init__(self, cells: int) -> None:
        self._left = cells

    def spend(self, cells: int) -> None:
        self._left -= max(cells, 1)
        if self._left < 0:
            raise ValueError("Cell limit")


def _numbers(array: np.ndarray) -> Variable:
    if array.dtype.kind not in "fiu":
        return "complex or logical"
    return array if array.ndim == 2 else f"array of {array.ndim} dimensions"


def _lines(texts: list[str]) -> np.ndarray:
    return np.array([text.strip("\0 ") for text in texts], dtype=object).reshape(-1, 1)


def _cells(items: list[Variable], shape: tuple[int, ...]) -> Variable:
    single = [item for item in items if isinstance(item, np.ndarray) and item.size <= 1]
    if len(shape) != 2 or len(single) < len(items):
        return "nested cell array"
    return np.array([item.flat[0] if item.size else "" for item in single], dtype=object).reshape(shape)


def _struct(elements: list[dict[str, Variable]]) -> Variable:
    return elements[0] if len(elements) == 1 else {str(n): each for n, each in enumerate(elements, 1)}


def _of_version_5(value: Any, budget: _Budget, depth: int = 0) -> Variable:
    if isinstance(value, MatlabOpaque):
        return str(value["_Class"][0])
    if isinstance(value, MatlabObject):
        return str(value.classname)
    if type(value) is not np.ndarray or depth > _DEEPEST:
        return "sparse matrix, function or deep struct"
    budget.spend(value.size)
    if names := value.dtype.names:
        return _struct(
            [{name: _of_version_5(each[name], budget, depth + 1) for name in names} for each in value.flat]
        )
    if value.dtype.kind == "O":
        return _cells([_of_version_5(each, budget, depth + 1) for each in value.flat], value.shape)
    return _lines(value.ravel().tolist()) if value.dtype.kind == "U" else _numbers(value)


def _members(group: h5py.Group) -> dict[str, Any]:
    """Links could lead into other files, and MATLAB keeps its own records under names with a #."""
    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return {name: group[name] for name in names if not name.startswith("#")}


def _stored(node: h5py.Dataset, budget: _Budget) -> np.ndarray:
    """With its axes in MATLAB's order."""
    if node.external or node.is_virtual:
        raise ValueError("a variable is stored in another file")
    budget.spend(node.size)
    return np.atleast_2d(node[()]).T


def _of_hdf5(node: Any, budget: _Budget, depth: int = 0) -> Variable:
    kind = node.attrs.get("MATLAB_class", "")
    kind = kind.decode() if isinstance(kind, bytes) else str(kind)
    if "MATLAB_sparse" in node.attrs or depth > _DEEPEST:
        return "sparse matrix or deep struct"
    if "MATLAB_empty" in node.attrs:
        return np.empty((0, 0))
    if isinstance(node, h5py.Group):
        return _hdf5_struct(node, budget, depth) if kind == "struct" else kind
    if kind == "char":
        rows = _stored(node, budget).astype("<u2")
        return _lines([row.tobytes().decode("utf-16-le", "replace") for row in rows])
    if kind == "cell":
        links = _stored(node, budget)
        return _cells([_of_hdf5(node.file[link], budget, depth + 1) for link in links.flat], links.shape)
    return _numbers(_stored(node, budget)) if kind in _NUMERIC else kind


def _hdf5_struct(group: h5py.Group, budget: _Budget, depth: int) -> Variable:
    fields = _members(group)
    budget.spend(len(fields))
    if any("MATLAB_class" in node.attrs for node in fields.values()):
        return {name: _of_hdf5(node, budget, depth + 1) for name, node in fields.items()}
    # In an array of structs, each field has no class, and lists where its values are.
    values = [
        [_of_hdf5(group.file[link], budget, depth + 1) for link in _stored(node, budget).flat]
        for node in fields.values()
    ]
    return _struct([dict(zip(fields, each, strict=True)) for each in zip(*values, strict=True)])


def parse(content: bytes, most_cells: int) -> dict[str, Variable]:
    budget = _Budget(most_cells)
    if content.startswith(b"MATLAB 7.3"):
        with h5py.File(io.BytesIO(content)) as file:
            return {name: _of_hdf5(node, budget) for name, node in _members(file).items()}
    variables = scipy.io.loadmat(io.BytesIO(content), spmatrix=False)
    return {name: _of_version_5(value, budget) for name, value in variables.items() if name[:2] != "__"}

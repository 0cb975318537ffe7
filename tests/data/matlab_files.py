"""Variables as the bytes of MATLAB's two formats. A list of texts is a cell array, and a dict a struct."""

import io

import h5py
import numpy as np
import scipy.io


def datenums(dates):
    """MATLAB's datenum(1970, 1, 1) is 719529."""
    return dates.to_numpy().astype("datetime64[D]").astype(float) + 719529


def version_5(variables):
    def stored(value):
        if isinstance(value, dict):
            return {name: stored(each) for name, each in value.items()}
        return np.array(value, dtype=object) if isinstance(value, list) else value

    content = io.BytesIO()
    scipy.io.savemat(content, stored(variables), do_compression=True)
    return content.getvalue()


def _put(group, name, value):
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, each in value.items():
            _put(node, field, each)
    elif isinstance(value, list):
        store = group.file.require_group("#refs#")
        links = [[_put(store, str(len(store)), each).ref] for each in value]
        node, kind = group.create_dataset(name, data=links, dtype=h5py.ref_dtype), "cell"
    elif isinstance(value, str):
        codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
        node, kind = group.create_dataset(name, data=codes[:, None]), "char"
    else:
        node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def version_7_3(variables, change=lambda file: None):
    """`change` may edit the open HDF5 file."""
    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _put(file, name, value)
        change(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + content.getvalue()[512:]

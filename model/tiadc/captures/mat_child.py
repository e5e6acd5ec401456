"""A program that turns a MATLAB file into .npz on standard output.

SciPy's reader can crash on a damaged file, so it runs in a process of its own. Only numbers come back.
"""

import io
import sys
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np


def _arrays(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Name a structure's fields as MATLAB does, with dots. What holds no real numbers is put in words."""
    from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque, mat_struct
    from scipy.sparse import issparse

    for name, value in variables.items():
        if name.startswith("_"):
            continue
        while type(value) is np.ndarray and value.dtype == object and value.size == 1:
            value = value.item()
        if isinstance(value, MatlabObject | MatlabOpaque | MatlabFunction):
            yield prefix + name, "an object"
        elif isinstance(value, mat_struct):
            yield from _arrays(vars(value), f"{prefix}{name}.")
        elif issparse(value):
            yield prefix + name, "a sparse array"
        elif (array := np.asarray(value)).dtype.kind in "iuf":
            yield prefix + name, array
        elif array.dtype.kind in "cO" and array.size > 1:
            yield prefix + name, "complex" if array.dtype.kind == "c" else "an array of cells or structures"


def main(path: str) -> None:
    from scipy.io import loadmat

    warnings.simplefilter("ignore")
    try:
        found = dict(_arrays(loadmat(path, struct_as_record=False, appendmat=False)))
    except MemoryError:
        sys.exit("MemoryError")
    except Exception as error:
        sys.exit(str(error).strip() or type(error).__name__)
    buffer = io.BytesIO()
    np.savez(buffer, *found.values(), names=np.array(list(found), dtype=str))
    sys.stdout.buffer.write(buffer.getbuffer())


if __name__ == "__main__":
    main(sys.argv[1])

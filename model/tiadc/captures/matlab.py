"""MATLAB's files: version 4, versions 5 to 7, and version 7.3, which is HDF5."""

import io
import struct
import subprocess
import sys
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from tiadc.captures import mat_child
from tiadc.captures.request import Request
from tiadc.captures.source import Numbers, Source
from tiadc.captures.variables import Variables, from_variables, refuse_too_large
from tiadc.errors import InputError, ToolError
from tiadc.support import processes

_HEADER = 128
_VERSION_5, _VERSION_73 = 0x0100, 0x0200
_ORDERS = {b"IM": "<", b"MI": ">"}
_COMPRESSED = 15
_NUMERIC = {
    "double",
    "single",
    "logical",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}


def is_mat(head: bytes) -> bool:
    """The header's text is free. What marks the format is the version and the byte order after it."""
    version = _version(head)
    return version in (_VERSION_5, _VERSION_73) or (version is not None and head.startswith(b"MATLAB"))


def _version(head: bytes) -> int | None:
    order = _ORDERS.get(head[126:_HEADER]) if all(head[:4]) else None  # version 4 begins with a zero
    return struct.unpack_from(f"{order}H", head, 124)[0] if order else None


def read_mat(path: Path, head: bytes, request: Request) -> Source:
    version = _version(head)
    if version == _VERSION_73:
        return from_variables(_hdf5_variables(path), request)
    if version not in (None, _VERSION_5):
        raise InputError(f"its MATLAB version field is {version:#06x}, which is unknown. Save it with -v7.")
    refuse_too_large(path.stat().st_size)
    if version:
        refuse_too_large(_unpacked_size(path, _ORDERS[head[126:_HEADER]]))
    return from_variables(_scipy_variables(path), request)


def _unpacked_size(path: Path, order: str) -> int:
    """Each variable begins with its type and size. A compressed one has its true size within."""
    total = 0
    with path.open("rb") as stream:
        stream.seek(_HEADER)
        while len(tag := stream.read(8)) == 8 and any(tag):
            kind, size = struct.unpack(f"{order}II", tag)
            after = stream.tell() + size
            if kind == _COMPRESSED:
                size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(stream.read(1024), 8))[1]
            elif after > path.stat().st_size + 8:
                raise ValueError("it ends within a variable")
            total += size
            stream.seek(after)
    return total


def _scipy_variables(path: Path) -> Variables:
    command = [sys.executable, "-P", mat_child.__file__, str(path)]
    child = processes.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if child.returncode:
        reason = child.stderr.decode(errors="replace").strip()
        raise MemoryError() if "MemoryError" in reason else ValueError(reason or "it crashed SciPy's reader")
    with np.load(io.BytesIO(child.stdout), allow_pickle=False) as arrays:
        found = {str(name): arrays[f"arr_{number}"] for number, name in enumerate(arrays["names"])}
    return {name: str(value) if value.dtype.kind == "U" else value for name, value in found.items()}


def _hdf5_variables(path: Path) -> Variables:
    try:
        import h5py
    except ImportError:
        raise ToolError(
            f"{path} is a MATLAB v7.3 file, which needs h5py. "
            "Run `pip install 'tiadc[hdf5]'`, or save it with -v7."
        ) from None
    arrays: dict[str, Any] = {}
    others: dict[str, str] = {}

    def collect(name: str, item: Any) -> None:
        name = name.replace("/", ".")
        if name.startswith("#") or any(name[:dot] in others for dot, mark in enumerate(name) if mark == "."):
            return
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
        if "MATLAB_sparse" in item.attrs:
            others[name] = "a sparse array"
        elif "MATLAB_object_decode" in item.attrs or kind not in {"", "struct", "char", "cell", *_NUMERIC}:
            others[name] = "an object"
        elif kind == "cell":
            others[name] = "a cell array"
        elif not isinstance(item, h5py.Dataset) or kind == "char" or "MATLAB_empty" in item.attrs:
            return
        elif item.dtype.names == ("real", "imag"):
            others[name] = "complex"
        elif item.dtype.kind in "biuf" and item.size and not (item.external or item.is_virtual):
            arrays[name] = item

    with h5py.File(path, "r") as file:
        file.visititems(collect)
        refuse_too_large(sum(item.size * item.dtype.itemsize for item in arrays.values()))
        numbers: dict[str, Numbers] = {name: np.asarray(item).T for name, item in arrays.items()}
    return {**numbers, **others}

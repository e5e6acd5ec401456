"""Files that hold one plain array, which is read from the disk piece by piece: raw and .npy."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tiadc.captures.clock import time_base
from tiadc.captures.columns import Column, choose_columns
from tiadc.captures.request import MAX_CHANNELS, Request
from tiadc.captures.source import PIECE, Numbers, Source
from tiadc.errors import InputError

NEEDS_DTYPE = (
    "it is binary, in no format that states its type. Give --dtype, such as int8, uint8, int16 or '>i2'."
)
CUT_SHORT = "the file ends before its last sample. Copy or save it again."

Rows = Callable[[int, int], Numbers]  # rows from start up to stop, in two dimensions


def matrix_source(rows: Rows, shape: tuple[int, int], request: Request, *, timed: bool = True) -> Source:
    """Choose among a matrix's columns, and interleave them as they are read."""
    count, width = shape
    if not count or not width:
        raise InputError("it holds no samples. Save the capture again.")
    if width > MAX_CHANNELS:
        raise InputError(f"it is a {count} by {width} matrix. Save one record, with a column a channel.")
    top = rows(0, min(count, PIECE // 4))
    check_type(top.dtype)

    def column_at(index: int) -> Column:
        stream = (lambda start, stop: rows(start, stop)[:, index]), count
        return Column(index, "", top[:, index].astype(np.float64), stream=stream)

    columns = [column_at(index) for index in range(width)]
    chosen, notes = choose_columns(columns, request)
    picks, each = [column.index for column in chosen], len(chosen)

    def read(start: int, stop: int) -> Numbers:
        first = start // each
        block = rows(first, -(-stop // each))
        return (block if width == 1 else block[:, picks]).ravel()[start - first * each : stop - first * each]

    source = Source(count * each, read, notes, each)
    source.word_bits = 8 * top.dtype.itemsize if top.dtype.kind == "u" and top.dtype.itemsize <= 2 else None
    if timed:
        time_base(source, columns, chosen, lambda row: f"row {row}")
    return source


def check_type(dtype: np.dtype[Any]) -> None:
    if dtype.kind == "c":
        raise InputError("it holds complex samples. Save the converter's real samples, before any mixer.")
    if dtype.kind not in "iuf":
        raise InputError(f"it holds {dtype.name} values, not samples. Save an array of integers or floats.")


def file_rows(path: Path, offset: int, dtype: np.dtype[Any], width: int) -> Rows:
    path = path.absolute()

    def rows(start: int, stop: int) -> Numbers:
        count = (stop - start) * width
        block = np.fromfile(path, dtype, count, offset=offset + start * width * dtype.itemsize)
        if block.size < count:
            raise InputError(CUT_SHORT)
        return block.reshape(-1, width)

    return rows


def read_raw(path: Path, request: Request) -> Source:
    name = str(request.dtype).strip()
    # NumPy counts bytes, so its i8 and u8 are not the bytes that other tools mean by them.
    if name.lower() in ("i8", "u8", "int", "uint", "float"):
        raise InputError(f"--dtype {name} could mean several sizes. Spell it as int8, uint8 or float32.")
    try:
        dtype = np.dtype(name)
    except (TypeError, ValueError, SyntaxError):
        raise InputError(f"--dtype {name} is no type. Give int8, uint8, int16, '>i2' or float32.") from None
    check_type(dtype)
    size = max(path.stat().st_size - request.skip, 0)
    if size % dtype.itemsize:
        raise InputError(
            f"its {size} bytes are no whole number of {dtype.name} samples. "
            "Check --dtype, and give a header's length with --skip."
        )
    rows = file_rows(path, request.skip, dtype, 1)
    source = matrix_source(rows, (size // dtype.itemsize, 1), request)
    order = "" if dtype.itemsize == 1 else ", big-endian" if dtype.str[0] == ">" else ", little-endian"
    source.notes.insert(0, f"Raw {dtype.name}{order}, from byte {request.skip}.")
    return source


def read_npy(path: Path, request: Request) -> Source:
    with path.open("rb") as stream:
        major, _ = np.lib.format.read_magic(stream)
        if major > 3:
            raise InputError(f"it is in version {major} of the .npy format. Save it with numpy.save.")
        header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = header(stream)
        offset = stream.tell()
    check_type(dtype)
    if offset + np.prod(shape, dtype=float) * dtype.itemsize > path.stat().st_size:
        raise InputError(CUT_SHORT)
    slow, fast = matrix_shape(shape[::-1] if fortran else shape)
    if slow > fast or (slow == fast and not fortran):
        return matrix_source(file_rows(path, offset, dtype, fast), (slow, fast), request)
    flat = file_rows(path, offset, dtype, 1)

    def rows(start: int, stop: int) -> Numbers:
        return np.hstack([flat(lane * fast + start, lane * fast + stop) for lane in range(slow)])

    return matrix_source(rows, (fast, slow), request)


def read_array(array: Numbers, request: Request) -> Source:
    matrix = array.reshape(matrix_shape(array.shape))
    upright = np.array(matrix if len(matrix) >= matrix.shape[1] else matrix.T)
    return matrix_source(lambda start, stop: upright[start:stop], upright.shape, request)


def matrix_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    """The shape in two dimensions, with a vector upright."""
    sizes = [size for size in shape if size != 1]
    if len(sizes) > 2:
        raise InputError(f"its array has the shape {shape}. Save one record, with a column a channel.")
    rows, columns, *_ = [*sizes, 1, 1]
    return rows, columns

"""Finds the record among named arrays, such as those of a MATLAB or .npz file."""

from collections.abc import Mapping

import numpy as np

from tiadc.captures.binary import matrix_shape
from tiadc.captures.clock import time_base
from tiadc.captures.columns import Column, choose_columns
from tiadc.captures.handshake import moved_rows
from tiadc.captures.rates import stated_rates
from tiadc.captures.request import Request
from tiadc.captures.source import Numbers, Source, from_columns
from tiadc.captures.table import MAX_COLUMNS
from tiadc.errors import InputError

ARRAY_LIMIT = 1 << 30

Variables = Mapping[str, Numbers | str]  # an array, or words for what it is instead


def refuse_too_large(size: int) -> None:
    if size > ARRAY_LIMIT:
        raise InputError(
            f"a file that is read whole is limited to {ARRAY_LIMIT >> 30} GiB once unpacked, and this is "
            "more. Save the samples alone as .npy or raw binary, which are read in pieces."
        )


def from_variables(variables: Variables, request: Request) -> Source:
    """Treat each vector, and each column of each matrix, as a column of one table."""
    columns, scalars, unfit = _sort(variables)
    for name, fault in unfit.items():
        if not columns or name in (request.column or "").split(","):
            raise InputError(f"{name!r} {fault}. Save one record of real numbers, with a column a channel.")
    if not columns:
        raise InputError("it holds no array of real numbers. Save the converter's samples as a vector.")
    chosen, notes = choose_columns(columns, request)
    if len({column.numbers.size for column in chosen}) > 1:
        raise InputError("the chosen variables differ in length. Give --column one, or cut them alike.")
    alike = [column for column in columns if column.numbers.size == chosen[0].numbers.size]
    place = "row {}".format
    moved, handshake = moved_rows(alike, chosen, request, place)
    source = from_columns([column.numbers if moved is None else column.numbers[moved] for column in chosen])
    source.notes += notes + handshake
    if request.column is None:
        source.notes += [f"Passed over {name!r}, which {fault}." for name, fault in unfit.items()][:12]
    source.rates = stated_rates(scalars)
    time_base(source, alike, chosen, place, moved)
    return source


def _sort(variables: Variables) -> tuple[list[Column], list[list[str]], dict[str, str]]:
    """The columns, the scalars as a header's rows, and why each other variable holds no samples."""
    columns: list[Column] = []
    scalars, unfit = [], {}
    for name, array in variables.items():
        if isinstance(array, str):
            unfit[name] = f"is {array}"
        elif array.dtype.kind == "c":
            unfit[name] = "is complex"
        elif array.dtype.kind not in "biuf" or not array.size:
            continue
        elif array.size == 1:
            scalars.append([name.rpartition(".")[2], repr(array.item())])
        elif array.squeeze().ndim > 2 or min(matrix_shape(array.shape)) + len(columns) > MAX_COLUMNS:
            unfit[name] = f"has the shape {array.squeeze().shape}"
        else:
            matrix = (array.view(np.uint8) if array.dtype == bool else array).reshape(
                matrix_shape(array.shape)
            )
            lanes = matrix if matrix.shape[0] < matrix.shape[1] else matrix.T
            for lane, numbers in enumerate(lanes):
                label = name if len(lanes) == 1 else f"{name}:{lane}"
                columns.append(Column(len(columns), label, numbers, group=name))
    return columns, scalars, unfit

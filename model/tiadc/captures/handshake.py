"""Finds the rows in which a stream's beat moved. In the others, a logic analyser saw no new sample."""

import re
from collections.abc import Sequence

import numpy as np

from tiadc.captures.clock import Place
from tiadc.captures.columns import Column, find_column
from tiadc.captures.request import Request
from tiadc.captures.source import Numbers
from tiadc.errors import InputError

_VALID = re.compile(r"(?<!in)(?:valid|vld)", re.IGNORECASE)
_READY = re.compile(r"ready|rdy", re.IGNORECASE)
_ENABLE = re.compile(r"(?<![a-z])(?:en|enable|ce|we|wren|stb|strobe)(?![a-z])", re.IGNORECASE)
_ACTIVE_LOW = re.compile(r"(?:_n|(?:valid|vld|ready|rdy)n)(?:\[0:0\])?$", re.IGNORECASE)
_ROLE = re.compile(r"\[[\d:.]*\]$|(?:(?<![a-z])t)?(?:data|(?:valid|vld|ready|rdy)(?:_?n\b)?)")
_DIRECTION = re.compile(r"(?:^|_)(?:i|o|in|out)$")
_EVERY_ROW = "--valid none to keep every row"


def is_strobe(column: Column) -> bool:
    return bool(_VALID.search(column.name) or _READY.search(column.name)) and column.is_bit


def moved_rows(
    columns: Sequence[Column], chosen: Sequence[Column], request: Request, place: Place
) -> tuple[Numbers | None, list[str]]:
    """Which rows hold samples, or None if all do, and sentences that say why."""
    if request.valid is not None:
        words = [] if request.valid.lower() == "none" else request.valid.split(",")
        return _moved([find_column(columns, word.strip(), "--valid") for word in words], place)
    others = [column for column in columns if column not in chosen]
    strobes = [column for column in others if is_strobe(column)]
    enables = [column for column in others if _ENABLE.search(column.name) and column.is_bit]
    if not any(_idles(strobe) for strobe in strobes + enables):
        return None, []
    buses = [column for column in columns if not column.is_bit and not column.is_axis]
    found = [_handshake(data, strobes, buses) for data in chosen]
    results = [_moved([strobe for strobe in pair if strobe], place) for pair in found]
    moved, notes = results[0]
    if any(not np.array_equal(np.asarray(moved), np.asarray(other)) for other, _ in results[1:]):
        raise InputError("the chosen columns are valid in different rows. Give --valid the one to go by.")
    for data, (valid, ready) in zip(chosen, found, strict=True):
        if ready:
            _check_held(data, valid, ready, place)
    if moved is None:
        unused = [strobe for strobe in strobes + enables if _idles(strobe) and not any(found[0])]
        notes = [
            f"Warning: every row was kept, though {strobe} is idle in some. "
            f"If it marks the samples, give --valid {strobe}."
            for strobe in unused[:1]
        ]
    return moved, notes


def _asserted(strobe: Column) -> Numbers:
    asserted: Numbers = strobe.numbers == (0 if _ACTIVE_LOW.search(strobe.name) else 1)
    return asserted


def _idles(strobe: Column) -> bool:
    return bool((~_asserted(strobe) & ~np.isnan(strobe.numbers)).any())


def _moved(strobes: Sequence[Column], place: Place) -> tuple[Numbers | None, list[str]]:
    if not strobes:
        return None, []
    names = " and ".join(map(str, strobes))
    if not all(strobe.is_bit for strobe in strobes):
        raise InputError(f"--valid needs columns of 0 and 1, and was given {names}.")
    moved = np.logical_and.reduce([_asserted(strobe) for strobe in strobes])
    if not moved.any():
        raise InputError(f"no beat moves in it, going by {names}. Capture again, or give {_EVERY_ROW}.")
    first, stop = int(moved.argmax()), moved.size - int(moved[::-1].argmax())
    unsure = ~moved & np.logical_and.reduce([_asserted(each) | np.isnan(each.numbers) for each in strobes])
    for row in np.flatnonzero(unsure[first:stop])[:1].tolist():
        raise InputError(
            f"{place(first + row)} has no value for {names}, so a sample may be lost there. "
            "Cut the record there."
        )
    if moved.all():
        return None, []
    count = int(moved.sum())
    return moved, [f"Kept the {count:,} of {moved.size:,} rows in which a beat moved, by {names} (--valid)."]


def _handshake(
    data: Column, strobes: Sequence[Column], buses: Sequence[Column]
) -> tuple[Column | None, Column | None]:
    """The valid and the ready of one bus."""
    valids = [strobe for strobe in strobes if _VALID.search(strobe.name)]
    valid = _own(data, valids, buses, by_direction=True)
    # Alone, only AXI's tready is a consumer's. A converter's "data ready" may come at any time.
    readies = [each for each in strobes if each not in valids and (valid or "tready" in each.name.lower())]
    return valid, _own(data, readies, buses, by_direction=False)


def _stem(column: Column) -> str:
    """The name less its role: 'rx_s_axis' for 'rx/s_axis_tvalid'."""
    return "_".join(re.findall(r"[a-z0-9]+", _ROLE.sub("_", column.name.lower())))


def _own(
    data: Column, strobes: Sequence[Column], buses: Sequence[Column], *, by_direction: bool
) -> Column | None:
    """The strobe whose name goes with the data's. One that may or may not belong to it stops the reading."""

    def side(column: Column) -> str:
        return _DIRECTION.sub("", _stem(column))

    stem = _stem(data)
    others = {_stem(bus) for bus in buses} - {stem, ""}
    # A ready runs against its data, so ready_o may belong to data_i.
    free = [
        each
        for each in strobes
        if _stem(each) not in others or (not by_direction and side(each) == side(data))
    ]
    near = [strobe for strobe in free if side(data).startswith(side(strobe))]
    near = [strobe for strobe in near if len(side(strobe)) == max(len(side(each)) for each in near)]
    if by_direction and len(near) > 1:
        near = [strobe for strobe in near if _stem(strobe) == stem] or near
    if len(near) == 1:
        return near[0]
    doubtful = [strobe for strobe in near or free if _idles(strobe)]
    if doubtful:
        raise InputError(
            f"{doubtful[0]} may or may not say which rows of {data} are samples. Give --valid the columns "
            f"that must all be set in such a row, as in --valid {doubtful[0]}, or {_EVERY_ROW}."
        )
    return None


def _check_held(data: Column, valid: Column | None, ready: Column, place: Place) -> None:
    """A source that waits keeps its data through a stall. A converter cannot, and then each row is new."""
    stalled = ~_asserted(ready) & ~np.isnan(ready.numbers) & (_asserted(valid) if valid else True)
    rows = np.flatnonzero(stalled[:-1])
    before, after = data.numbers[rows], data.numbers[rows + 1]
    both = ",".join(each.name for each in (valid, ready) if each)
    for row in rows[np.abs(after - before) > 0][:1].tolist():
        raise InputError(
            f"{data} changes after {place(row)} while {ready} stalls it. Either a row was lost there, or "
            f"its source does not wait: then give --valid {valid or 'none'} for the samples that were "
            f"offered, or --valid {both!r} for those that were taken."
        )

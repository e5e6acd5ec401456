"""Joins columns that each hold one bit into words."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from tiadc.captures.columns import Column
from tiadc.captures.handshake import is_strobe
from tiadc.captures.request import Request

_BIT_NAME = re.compile(
    r"(?P<stem>.{0,300}?)(?:\[(?P<bit>\d{1,3})(?::(?P=bit))?\]|[ _(<]?(?P<number>\d{1,3})[)>]?)"
)
_NO_DATA = re.compile(r"trig|cl(?:oc)?k|dco|^(?:ovr|otr|or|over\w*|en|enable)$", re.IGNORECASE)
_END_BIT = re.compile(r"(?<![a-z])(?:msb|lsb|sign)(?![a-z])", re.IGNORECASE)
_WIDEST = 52  # what a float holds exactly


def bit_buses(columns: Sequence[Column], request: Request) -> list[Column]:
    """A column for each word that the table holds only as its bits."""
    signals = [column for column in columns if column.is_signal]
    stems = {re.sub(r"\[.*", "", column.name) for column in signals if column.name}
    fewest = 6 if signals else 3
    groups = [group for group in _named(columns) if fewest <= len(group[1]) and group[0] not in stems]
    if any(column.is_bit and _END_BIT.search(column.name) for column in columns):  # MSB, D10, ... D1, LSB
        groups = [("bits", run, False) for run in _adjacent(columns, numbered=True) if len(run) >= fewest]
    elif not groups and not (signals and any(column.name for column in columns)):
        groups = [("bits", run, False) for run in _adjacent(columns, numbered=False) if len(run) >= fewest]
    buses: list[Column] = []
    for stem, bits, ordered in groups:
        if len(bits) > _WIDEST:
            continue
        words = np.zeros(bits[0].numbers.size)
        for bit in bits:
            words *= 2
            words += bit.numbers
        index = columns[-1].index + 1 + len(buses)
        bus = Column(index, f"{stem}[{len(bits) - 1}:0]", words, bits=bits, ordered=ordered)
        if request.column or not any(_repeats(bus, signal) for signal in signals):
            buses.append(bus)
    return buses


def _named(columns: Sequence[Column]) -> Iterator[tuple[str, list[Column], bool]]:
    """Each stem with its columns, the highest number first. Only brackets say that a number is a weight."""
    groups: dict[tuple[str, bool], dict[int, Column]] = defaultdict(dict)
    for column in columns:
        if column.is_bit and (match := _BIT_NAME.fullmatch(column.name)):
            groups[match["stem"], bool(match["bit"])][int(match["bit"] or match["number"])] = column
    for (stem, ordered), bits in groups.items():
        if max(bits) - min(bits) + 1 == len(bits):
            yield stem or "bits", [bits[number] for number in sorted(bits, reverse=True)], ordered


def _adjacent(columns: Sequence[Column], *, numbered: bool) -> Iterator[list[Column]]:
    def holds_data(column: Column) -> bool:
        stray = not numbered and _BIT_NAME.fullmatch(column.name)  # of a bus that lacks some bits
        return column.is_bit and not (stray or is_strobe(column) or _NO_DATA.search(column.name))

    return (list(run) for wanted, run in groupby(columns, holds_data) if wanted)


def _repeats(bus: Column, signal: Column) -> bool:
    """Whether the bits only spell out another column, in either coding."""
    return bool(
        np.nanmax(np.append((bus.numbers[:256] - signal.numbers[:256]) % 2 ** (len(bus.bits) - 1), 0)) == 0
    )

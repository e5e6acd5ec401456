"""From a text file to samples."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import IO

import numpy as np

from tiadc.captures.bit_columns import bit_buses
from tiadc.captures.blanks import unexplained
from tiadc.captures.cells import exact_word, no_number, padded_bits, printed_bits
from tiadc.captures.clock import last_digit, time_base
from tiadc.captures.columns import Column, choose_columns
from tiadc.captures.dialect import is_unknown
from tiadc.captures.grid import Grid
from tiadc.captures.handshake import moved_rows
from tiadc.captures.lines import read_lines
from tiadc.captures.memory_file import is_memory_file, memory_table
from tiadc.captures.rates import stated_rates
from tiadc.captures.request import Request
from tiadc.captures.source import Numbers, Source, from_columns
from tiadc.captures.table import find_table
from tiadc.errors import InputError

_LENGTH = re.compile(
    r"\W*(?P<key>record length|(?:number of |num_?|total )?(?:samples|points)|sample count)"
    r"[\s:=,;|]+(?P<count>\d{1,12})(?![.,]?\d|e)",
    re.IGNORECASE,
)

Rows = slice | Numbers  # those that hold samples: a span, or a flag for each


def read_text(stream: IO[bytes] | io.BufferedIOBase, suffix: str, request: Request) -> Source:
    text, suffix = read_lines(stream, request.skip), suffix.lower()
    table = memory_table(text, suffix) if is_memory_file(text, suffix) else find_table(text, request)
    source = _samples(Grid(table, request), request)
    source.notes[:0] = text.notes + table.notes
    return source


def _samples(grid: Grid, request: Request) -> Source:
    table = grid.table

    def place(row: int) -> str:
        return f"line {grid.lines[row]}"

    columns = [
        Column(
            index,
            heading.name,
            numbers,
            heading.unit,
            digits=partial(grid.each_cell, slot, last_digit, np.float16),
        )
        for slot, (index, heading, numbers) in enumerate(
            zip(table.filled, grid.headings, grid.numbers, strict=True)
        )
    ]
    chosen, notes = choose_columns(columns + bit_buses(columns, request), request)
    for column in chosen:
        if not column.bits:
            slot = table.filled.index(column.index)
            grid.restyle(slot, grid.style(slot, request))
            column.numbers = grid.numbers[slot]
    moved, handshake = moved_rows(columns, chosen, request, place)
    span = _known_rows(grid, [bit for column in chosen for bit in column.bits or [column]], moved)
    if span.start and moved is None:
        notes.append(
            f"Left out {span.start} row(s) with no value at the start; channel 0 is the first one kept."
        )
    if span.stop < grid.lines.size and moved is None:
        notes.append(f"Left out {grid.lines.size - span.stop} row(s) with no value at the end.")
    if moved is not None:
        moved[: span.start] = moved[span.stop :] = False
    rows = span if moved is None else moved
    parts = [_bus(column, rows) if column.bits else _column(grid, column, rows) for column in chosen]
    source = _joined(parts)
    source.notes = notes + handshake + list(dict.fromkeys(note for part in parts for note in part.notes))
    commas = table.decimal == "comma" or any("decimal commas" in note for note in source.notes)
    source.rates = stated_rates(table.above + table.beside, decimal_comma=commas)
    counter = time_base(source, columns, chosen, place, moved)
    source.notes += _length_doubts(grid, source, request)
    if table.row_a_line and (gaps := int(grid.lines[-1] - grid.lines[0]) + 1 - grid.lines.size):
        first = grid.lines[np.argmax(np.diff(grid.lines) > 1)] + 1
        source.notes.append(
            f"Passed over {gaps} blank or comment line(s), from line {first}, as holding no sample."
        )
        source.blanks = unexplained(grid.lines, grid.comments, counter, span, moved)
    return source


def _known_rows(grid: Grid, columns: list[Column], moved: Numbers | None) -> slice:
    """The rows left once those that an instrument had not yet filled are cut from both ends.

    Any other cell of theirs that is no number is an error.
    """
    lacking = np.zeros(grid.lines.size, bool)
    for column in columns:
        lacking |= np.isnan(column.numbers)
    if not lacking.any():
        return slice(0, lacking.size)
    slots = [grid.table.filled.index(column.index) for column in columns]
    unfilled = np.zeros_like(lacking) if moved is None else ~moved
    first = 0
    for block in grid.table.blocks(False):
        for row in np.flatnonzero(lacking[first : first + len(block.lines)]).tolist():
            unfilled[first + row] |= any(is_unknown(block.cells[slot][row]) for slot in slots)
        first += len(block.lines)
    if unfilled.all():
        raise InputError("the chosen column holds no samples. Choose another with --column.")
    span = slice(int(unfilled.argmin()), unfilled.size - int(unfilled[::-1].argmin()))
    faults = lacking if moved is None else lacking & moved
    if faults[span].any():
        row = span.start + int(faults[span].argmax())
        slot = next(slot for slot in slots if np.isnan(grid.numbers[slot][row]))
        sample = row - span.start if moved is None else int(moved[span.start : row].sum())
        raise no_number(grid.cell(slot, row), grid.styles[slot], int(grid.lines[row]), sample)
    return span


def _column(grid: Grid, column: Column, rows: Rows) -> Source:
    slot = grid.table.filled.index(column.index)
    heading, style, some, numbers = (
        grid.headings[slot],
        grid.styles[slot],
        grid.some[slot],
        column.numbers[rows],
    )
    source = from_columns([numbers])
    source.notes, source.bit_patterns, source.in_volts = [style.note], style.radix != "dec", heading.in_volts
    source.word_bits = source.stated_bits = heading.bus_bits
    if source.bit_patterns and not heading.bus_bits:
        source.word_bits = padded_bits(some, style.radix)
        if any(cell.lower().removeprefix("0x").startswith("0") for cell in some):
            source.stated_bits = printed_bits(some, style.radix)
    peak = max(float(numbers.max()), -float(numbers.min()))
    if heading.bus_bits and heading.bus_bits < 53 and peak >= 2**heading.bus_bits:
        source.notes.append(
            f"Warning: {column} has {heading.bus_bits} bits by its name, but holds {peak:.0f}. Check --radix."
        )
    if peak >= 2.0**53:
        with suppress(ValueError):  # fractions
            known = iter(~np.isnan(column.numbers))
            words = grid.each_cell(
                slot, lambda cell: exact_word(cell, style.radix) if next(known) else 0, object
            )[rows]
            source.exact = lambda start, stop: words[start:stop]
    return source


def _bus(column: Column, rows: Rows) -> Source:
    source = from_columns([column.numbers[rows]])
    source.word_bits = source.stated_bits = len(column.bits)
    source.bit_patterns, source.bit_columns = True, not column.ordered
    source.notes = [f"Joined {len(column.bits)} columns of bits, from {column.bits[0]} to {column.bits[-1]}."]
    if column.ordered:
        source.notes.append("Bit order: as the columns' names give it.")
    return source


def _joined(parts: list[Source]) -> Source:
    """Interleave the columns. Those stored alike are decoded as one, which has more evidence to go on."""
    if len(parts) == 1:
        return replace(parts[0])
    first, whole = parts[0], from_columns([part.read(0, part.length) for part in parts])
    unlike = len({(part.bit_patterns, part.word_bits) for part in parts}) > 1
    unlike = unlike or len({part.stated_bits for part in parts} - {None}) > 1
    wide = any(part.exact for part in parts)
    kept = parts if unlike or wide else []
    return replace(first, length=whole.length, read=whole.read, columns=len(parts), exact=None, parts=kept)


def _length_doubts(grid: Grid, source: Source, request: Request) -> list[str]:
    """A header may say how long the record is, and a bare first line may be a count or a rate."""
    rows = source.length // source.columns
    lengths = (grid.lines.size, rows, source.length, source.length * (request.lanes or 1))
    for row in grid.table.above + grid.table.beside:
        if (match := _LENGTH.match("\t".join(row[:8])[:300])) and int(match["count"]) not in (0, *lengths):
            return [
                f"Warning: the file's {match['key']!r} is {int(match['count']):,}, but it has {rows:,} "
                "rows of samples. Rows that were lost inside the record swap the channels."
            ]
    if len(grid.numbers) > 1 or rows <= 100:
        return []
    first, rest = source.read(0, 1)[0], source.read(1, rows)
    if first == rows - 1 or abs(first) > 100 * max(abs(rest.min()), abs(rest.max())) > 0:
        return [
            f"Warning: line {grid.lines[0]} was taken as a sample, but may be a count or a setting. "
            f"If so, give --skip {grid.lines[0]}."
        ]
    return []

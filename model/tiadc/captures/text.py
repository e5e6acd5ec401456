"""From bytes to lines, and from lines to samples."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tiadc.captures.binary import NEEDS_DTYPE
from tiadc.captures.blanks import refuse_unexplained
from tiadc.captures.cells import (
    exact_words,
    is_unknown,
    padded_bits,
    parse_cells,
    printed_bits,
    rough_numbers,
)
from tiadc.captures.clock import time_base
from tiadc.captures.columns import Column, choose_columns
from tiadc.captures.header import Heading, headings
from tiadc.captures.memory_file import is_memory_file, memory_table
from tiadc.captures.rates import stated_rate
from tiadc.captures.request import Request
from tiadc.captures.source import Source, from_columns
from tiadc.captures.table import Table, find_table
from tiadc.errors import InputError

TEXT_LIMIT = 64 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SIGNED_LINES = re.compile(rb"(?:-?\d{1,15}+(?:\r?\n|\Z))++")
_LOOKALIKES = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "−": "-", "–": "-"}


def refuse_oversize(size: int) -> None:
    if size > TEXT_LIMIT:
        raise InputError(
            f"text is limited to {TEXT_LIMIT >> 20} MiB, and this is more. "
            "Cut it, or save it as .npy. If it is raw binary, give --dtype."
        )


def read_text(data: bytes, suffix: str, request: Request) -> Source:
    refuse_oversize(len(data))
    as_it_looks = request.column is None and request.radix in (None, "dec") and not request.skip
    if as_it_looks and b"-" in data and _SIGNED_LINES.fullmatch(data):
        # The commonest long file, which this way needs no Python object for each line.
        source = from_columns([np.fromstring(data, np.int64, sep="\n")])
        source.notes += ["Text, one number a line.", "Radix: decimal."]
        return source
    text, notes = _decode(data)
    lines = text.split("\n")
    lines[: request.skip] = [""] * min(request.skip, len(lines))
    if is_memory_file(lines, suffix.lower()):
        table = memory_table(lines, suffix.lower())
    else:
        table = find_table(lines, request)
    source = _samples(table, request)
    source.notes[:0] = notes + table.notes
    return source


def _decode(data: bytes) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    head = data[:4096]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if encoding == "utf-8" and high_bytes.count(0) > 0.9 * len(high_bytes):
            encoding = name
    notes = []
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(NEEDS_DTYPE) from None
        # Digits are the same in every code page, so only names can come out wrong.
        text = data.decode("cp1252", errors="replace")
        notes.append("The text is not UTF-8; names were read as Windows-1252.")
    text = text.rstrip("\x00\x1a")
    odd = re.findall(r"[\x00-\x08\x0e-\x1f]", text[:4096])
    if len(odd) > len(text[:4096]) // 100 or (notes and sum(b > 127 for b in head) > 0.4 * len(head)):
        raise InputError(NEEDS_DTYPE)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)  # full-width digits, no-break spaces
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text, notes


def _samples(table: Table, request: Request) -> Source:
    above = headings(table.above, table.filled, len(table.cells))
    alone = len(table.cells) == 1 and not above[0].name
    columns = [
        Column(
            index,
            above[index].name,
            np.empty(0) if alone else rough_numbers(table.cells[index], above[index].radix),
            above[index].unit,
            cells=table.cells[index],
        )
        for index in table.filled
    ]
    chosen, notes = choose_columns(columns, request)
    start, stop = _known_rows([table.cells[column.index] for column in chosen])
    if start:
        notes.append(f"Left out {start} row(s) with no value at the start; channel 0 is the first one kept.")
    if stop < len(table.lines):
        notes.append(f"Left out {len(table.lines) - stop} row(s) with no value at the end.")
    parts = [
        _column(
            table.cells[column.index][start:stop],
            table.lines[start:stop],
            above[column.index],
            table,
            request,
        )
        for column in chosen
    ]
    source = _joined(parts)
    source.notes = notes + list(dict.fromkeys(note for part in parts for note in part.notes))
    commas = table.decimal == "comma" or any("decimal commas" in note for note in source.notes)
    source.row_rate, source.rate_origin = stated_rate(table.above + table.beside, decimal_comma=commas)
    counter = time_base(source, columns, chosen, lambda row: f"line {table.lines[row]}")
    if request.blank_rows != "skip":
        refuse_unexplained(table.blanks, len(table.lines), counter, range(start, stop))
    return source


def _column(
    cells: list[str], lines: Sequence[int], heading: Heading, table: Table, request: Request
) -> Source:
    numbers, radix, note = parse_cells(cells, lines, heading, table, request)
    source = from_columns([numbers])
    source.notes, source.bit_patterns, source.in_volts = [note], radix != "dec", heading.in_volts
    source.word_bits = source.stated_bits = heading.bus_bits
    if source.bit_patterns and not heading.bus_bits:
        source.word_bits = padded_bits(cells, radix)
        if any(cell.strip().lower().removeprefix("0x").startswith("0") for cell in cells):
            source.stated_bits = printed_bits(cells, radix)
    if np.abs(numbers).max() >= 2.0**53 and (words := exact_words(cells, radix)) is not None:
        source.exact = lambda start, stop: words[start:stop]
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


def _known_rows(columns: list[list[str]]) -> tuple[int, int]:
    """The rows left once those that an instrument had not yet filled are cut from both ends."""
    start, stop = 0, len(columns[0])
    while start < stop and any(is_unknown(cells[start]) for cells in columns):
        start += 1
    while start < stop and any(is_unknown(cells[stop - 1]) for cells in columns):
        stop -= 1
    if start == stop:
        raise InputError("the chosen column holds no samples. Choose another with --column.")
    return start, stop

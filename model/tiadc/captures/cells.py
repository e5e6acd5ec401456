"""From one column's cells to numbers: finds the radix and the decimal mark."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import repeat
from typing import NamedTuple

import numpy as np

from tiadc.captures.dialect import HEX, TRUTHS
from tiadc.captures.header import Heading
from tiadc.captures.request import Request
from tiadc.captures.source import Numbers
from tiadc.captures.table import Table
from tiadc.errors import InputError

_BASES = {"hex": 16, "bin": 2, "oct": 8}
_NAMES = {"dec": "decimal", "hex": "hexadecimal", "bin": "binary", "oct": "octal", "truth": "true-or-false"}
_HUGE = 1 << 960
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")


class Style(NamedTuple):
    """How a column's numbers are written."""

    radix: str = "dec"
    mark: str = "."
    why: str = ""

    @property
    def note(self) -> str:
        return f"Radix: {_NAMES[self.radix]}{self.why}" + (
            ", with decimal commas." if self.mark == "," else "."
        )


def find_style(some: Sequence[str], heading: Heading, table: Table, request: Request) -> Style:
    """From some of a column's cells. Raises an `InputError` if they can be read two ways."""
    if not some:
        return Style()
    if all(cell.lower() in TRUTHS for cell in some):
        return Style("truth")
    radix, why = (request.radix, ", from --radix") if request.radix else _radix(some, heading, table)
    return Style(radix, _decimal_mark(some, request.decimal or table.decimal) if radix == "dec" else ".", why)


def parse_cells(cells: list[str], style: Style) -> Numbers:
    """Every cell as a number, or as NaN if it is none."""
    if style.radix == "truth":
        return np.array([TRUTHS.get(cell.strip().lower(), np.nan) for cell in cells])
    numbers = _parse_plain(cells, style)
    if numbers is None:
        numbers = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            with suppress(ValueError, OverflowError):
                numbers[row] = _number(cell, style.radix, style.mark)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def _parse_plain(cells: list[str], style: Style) -> Numbers | None:
    """The quick way, for cells that Python itself reads as we do."""
    with suppress(ValueError, OverflowError):
        if style.radix != "dec":
            return np.fromiter(map(int, cells, repeat(_BASES[style.radix])), np.float64, len(cells))
        text = "\n".join(cells)
        if "_" not in text and (style.mark == "." or "." not in text):
            plain = cells if style.mark == "." else text.replace(",", ".").split("\n")
            return np.fromiter(map(float, plain), np.float64, len(cells))
    return None


def no_number(cell: str, style: Style, line: int, sample: int) -> InputError:
    cell = cell.strip()
    found = "NaN" if cell.lower().lstrip("+-") == "nan" else repr(cell[:40]) if cell else "no value"
    other = " If the radix is another, give --radix." if HEX.fullmatch(cell) else ""
    other += f" If the samples start below it, give --skip {line}." if sample < 30 else ""
    return InputError(
        f"line {line} has {found} where a {_NAMES[style.radix]} number should be (sample {sample}). "
        f"Repair it or cut the record there: leaving it out would swap the channels.{other}"
    )


def exact_word(cell: str, radix: str) -> int:
    """As Python's integer, which has any width."""
    return int(cell) if radix == "dec" else int(_digits(cell.strip(), radix), _BASES[radix])


def printed_bits(cells: Sequence[str], radix: str) -> int | None:
    """The bits in the digits of binary or hexadecimal words, if they all have one length."""
    lengths = {len(_digits(cell, radix).removeprefix("0x" if radix == "hex" else "0b")) for cell in cells}
    if len(lengths) != 1 or radix not in ("hex", "bin"):
        return None
    return lengths.pop() * (4 if radix == "hex" else 1)


def padded_bits(cells: Sequence[str], radix: str) -> int | None:
    """The width that words of one length show: any in binary, whole bytes in hexadecimal."""
    bits = printed_bits(cells, radix) or 0
    return bits if (bits >= 6 if radix == "bin" else bits in (8, 16)) else None


def _digits(cell: str, radix: str) -> str:
    return re.sub(r"^\d*'[hbo]", "", cell.lower()).removesuffix("h" if radix == "hex" else radix[0])


def _number(cell: str, radix: str, mark: str) -> float:
    cell = cell.strip()
    if radix != "dec":
        word = exact_word(cell, radix)
        return float(word if word < _HUGE else _HUGE + word % _HUGE)  # only to tell the column's role
    if _SPACED.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    group = "." if mark == "," else ","
    if group in cell and _GROUPED[group].fullmatch(cell.partition(mark)[0]):
        cell = cell.replace(group, "")
    if group in cell or "_" in cell:
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def _looks_hexadecimal(some: Sequence[str]) -> bool:
    """A stray letter among decimals is damage, so letters must be common, or the words padded."""
    words = [cell for cell in some if HEX.fullmatch(cell)]
    lettered = sum(not cell.isdigit() for cell in words)
    if not lettered or len(words) < 0.9 * len(some):
        return False
    return _padded(words) or (lettered > 1 and lettered >= 0.05 * len(some))


def _padded(some: Sequence[str]) -> bool:
    lengths = set(map(len, some))
    return len(lengths) == 1 and lengths != {1} and any(cell[0] == "0" for cell in some)


def _radix(some: Sequence[str], heading: Heading, table: Table) -> tuple[str, str]:
    if heading.radix:
        return heading.radix, ", as the file states"
    digits = "".join(some)
    length = len(some[0])
    if set(digits) <= set("01bB") and length >= 6 and len(digits) == length * len(some):
        return "bin", ", by its digits (--radix)"
    if table.usual_radix:
        return table.usual_radix, ", as is usual for a memory file (--radix)"
    if all(cell.startswith("0b") for cell in some) and len({len(cell) for cell in some} - {2, 3, 4}):
        return "bin", ", by its prefix"
    if all(cell.lower().lstrip("-").startswith("0x") for cell in some) or _looks_hexadecimal(some):
        return "hex", ", by its digits (--radix)"
    bus = heading.bus_bits and {len(cell) for cell in some} == {-(-heading.bus_bits // 4)}
    # Among many different hexadecimal words, some would have a letter.
    if digits.isdigit() and (bus or _padded(some)) and len(set(some)) < 32:
        raise InputError(
            f"words such as {some[0]!r} could be decimal or hexadecimal. Give --radix dec or --radix hex."
        )
    return "dec", ""


def _decimal_mark(some: Sequence[str], stated: str | None) -> str:
    if stated:
        return "," if stated == "comma" else "."
    marked = {mark: [cell for cell in some if mark in cell] for mark in ",."}
    for cell in marked[","]:
        if "." in cell:
            return max(",.", key=cell.rfind)
    mark = "," if len(marked[","]) > len(marked["."]) else "."
    grouped = all(_GROUPED[mark].fullmatch(cell) for cell in marked[mark])
    rare = mark == "," and len(marked[mark]) < len(some) / 4
    if marked[mark] and (rare or (grouped and (mark == "," or len(marked[mark]) < len(some)))):
        raise InputError(
            f"the {mark!r} in {marked[mark][0]!r} may or may not be a decimal mark. "
            "Give --decimal point or --decimal comma."
        )
    return mark

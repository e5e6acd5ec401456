"""Finds the table in lines of text: its separator, its first and last row, and its cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from tiadc.captures.blanks import Blank
from tiadc.captures.request import MAX_CHANNELS, Request
from tiadc.errors import InputError

HEX = re.compile(r"(?:-?0x|\d*'h)?[0-9a-f]+h?", re.IGNORECASE)
_BARE_HEX = re.compile(r"(?:0x)?[0-9a-f]+", re.IGNORECASE)
_DECIMAL = re.compile(
    r"[+-]?(?:(?:\d{1,3}(?:[ '’.,]\d{3})+|\d+)(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|[+-]?(?:nan|inf(?:inity)?)",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"(?:[#%]+\s|#+$|//)(?!\s*[+-]?[\d.]+\s*$)")
_OVERFLOW = re.compile(
    r"#{2,}(?:\s+[-+#.,\deE]+)*[\s,;|]*"
)  # a spreadsheet's cell, too narrow for its number
_DAMAGED = re.compile(r"[+-]?\d[\d ]*\S?|(?i:#?N/A|NA|null|None)|#(?:NV|[A-Z/0]+[!?])")
_FILLER = " \t,;|"
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces", "": ""}
_LOOK = 60

_Test = Callable[[str], bool]


@dataclass
class Table:
    cells: list[list[str]]  # a list for each column
    filled: list[int]  # the columns that hold numbers
    lines: Sequence[int]  # each row's line in the file, from 1
    above: list[list[str]] = field(default_factory=list)
    beside: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    usual_radix: str | None = None
    blanks: list[Blank] = field(default_factory=list)


def find_table(lines: list[str], request: Request) -> Table:
    """Titles and footers are left out. Every line between them that is not blank or a comment is a row."""
    places = [place for place, line in enumerate(lines, 1) if line.strip(_FILLER)]
    rows = [lines[place - 1] for place in places]
    look = [row for row in rows[-min(len(rows) // 2 + 1, 20 * _LOOK) :] if not _COMMENT.match(row)]
    look = look[:: len(look) // _LOOK | 1]
    separator = _separator(look, rows, request)
    samples = [_split(row, separator) for row in look]
    is_number, is_word, filled = _numeric_columns(samples, request)
    if not filled:
        raise InputError(
            "it holds no samples: no column of numbers was found. "
            "Save numbers as text, or give --dtype if it is raw binary."
        )
    is_data = _data_test(samples, filled, is_number, separator)
    start = next((row for row, line in enumerate(rows) if is_data(line)), None)
    if start is None:
        raise InputError("no row of it holds only samples. Save one record, with a column a channel.")
    is_last = _data_test(samples, filled, is_word, separator)  # no heading stands down there
    stop = next(row for row in range(len(rows), 0, -1) if is_last(rows[row - 1]))
    notes = [f"Text, separated by {_SEPARATORS[separator]}." if separator else "Text, one number a line."]
    if places[start] > 1:
        notes.append(f"The samples start at line {places[start]} (--skip).")
    if not start and all(cell.isalpha() for cell in _split(rows[0], separator)):
        notes.append(
            f"Took {rows[0].strip()[:40]!r} as a sample; if it is a heading, give --skip {places[0]}."
        )
    if stop < len(rows):
        notes.append(f"Left out the text from line {places[stop]} on: {rows[stop].strip()[:40]!r}.")
    above = [_split(row.lstrip("#% ") or row, separator) or [""] for row in rows[:start]]
    body, places = rows[start:stop], places[start:stop]
    if any(mark in text for text in ["".join(body)] for mark in "#%/"):
        for line, place in zip(body, places, strict=True):
            if _OVERFLOW.fullmatch(line.strip()):
                raise InputError(
                    f"line {place} has {line.strip()[:40]!r} where a sample should be. Widen the "
                    "spreadsheet's column and save it again: leaving it out would swap the channels."
                )
        kept = [row for row, line in enumerate(body) if not _COMMENT.match(line.lstrip())]
        body, places = [body[row] for row in kept], [places[row] for row in kept]
    if gaps := places[-1] - places[0] + 1 - len(places):
        first = next(place + 1 for place, after in pairwise(places) if after > place + 1)
        notes.append(f"Passed over {gaps} blank or comment line(s), from line {first}, as holding no sample.")
    if len(body) <= 8 and len(filled) > (MAX_CHANNELS // 4 if len(body) > 1 else 1) and not above:
        return _from_rows([_split(row, separator) for row in body], places, notes)
    table = Table(_cells(body, places, separator, filled), filled, places, above, notes=notes)
    table.blanks = _blanks(lines, places) if gaps else []
    if filled[0] >= 3:  # older Tektronix scopes put their settings to the left of the samples
        table.beside = [_split(row, separator)[:2] for row in body[:_LOOK]]
    for row in above:
        if row[0] == "Decimal_Separator" and len(row) > 1:
            table.decimal = "comma" if row[1] == "," else "point"
    return table


def _blanks(lines: list[str], places: list[int]) -> list[Blank]:
    """The runs of blank lines between rows. One beside a comment is plainly layout."""
    return [
        Blank(row, place + 1, after - place - 1)
        for row, (place, after) in enumerate(pairwise(places), 1)
        if after > place + 1 and not "".join(lines[place : after - 1]).strip(_FILLER)
    ]


def _split(line: str, separator: str) -> list[str]:
    if not separator:
        return [line.strip()[1:-1].strip() if re.fullmatch(r'\s*"[^"]*"\s*', line) else line.strip()]
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    try:
        line = line.strip() if separator == " " else line
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _separator(look: list[str], rows: list[str], request: Request) -> str:
    """The one that leaves the most rows with numbers in them, and the fewest other cells."""

    def merit(separator: str) -> tuple[bool, float]:
        split = [[cell for cell in _split(row, separator) if cell] for row in look]
        cells = [cell for row in split for cell in row[:_LOOK]]
        share = sum(bool(_DECIMAL.fullmatch(cell) or HEX.fullmatch(cell)) for cell in cells) / (
            len(cells) or 1
        )
        return share > 0.1, round(share, 1)

    bare = [re.sub(r'"[^"]*"', "q", row).strip(" ") for row in look]
    present = [mark for mark in _SEPARATORS if mark and sum(mark in row for row in bare) > len(look) / 2]
    for mark in present:
        if mark in "\t;|" and merit(mark)[0]:
            return mark
    if " " in present and all(_DECIMAL.fullmatch(row) for row in bare):
        padded = not request.column and any(re.match(r"[+-]?[1-9]\d* 0\d\d", row) for row in bare)
        grouped = padded or any(" " not in row for row in bare)
        present = [] if grouped else present
    if present == [","] and _decimal_commas(bare, rows, request):
        return ""
    if present == [",", " "] and request.decimal == "comma":
        return " "
    return max(present, key=merit, default="")


def _decimal_commas(look: list[str], rows: list[str], request: Request) -> bool:
    """Whether lines such as 0,25 are one number each, and not two."""
    if not all(re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", row) for row in look):
        return False
    if request.decimal:
        return request.decimal == "comma" or not all("," in row for row in look)
    titles = [row for row in rows[:_LOOK] if not re.match(r"\s*[+-]?\d", row)]
    if titles and "," in titles[-1]:
        return False
    if any(re.search(r"^-0,|[eE]|^[^,]*$", row) for row in look):
        return True
    steps = Counter(b - a for a, b in pairwise(int(row.partition(",")[0][:30]) for row in look))
    counts = any(step > 0 and n > max(0.8 * steps.total(), 1) for step, n in steps.items())
    if counts or request.column or request.channels:
        return False
    if titles or any(re.search(r",0\d", row) and not re.match(r"0\d", row) for row in look):
        return True
    raise InputError(
        f"a line such as {look[0]!r} could be one number or two. Give --decimal comma for one; "
        "for two, give --column 0 or 1, or --channels 2."
    )


def _numeric_columns(samples: list[list[str]], request: Request) -> tuple[_Test, _Test, list[int]]:
    """What a number looks like where a heading may stand and where none can, and the columns of numbers."""
    cells = [cell for row in samples for cell in row if HEX.fullmatch(cell)]
    stated = request.radix == "hex"
    lettered = any(re.search(r"\d", cell) and not _DECIMAL.fullmatch(cell) for cell in cells)
    lettered = stated or lettered or sum(cell.isalpha() for cell in cells) > 1
    shortest = min(map(len, cells), default=0)
    padded = any(cell[0] == "0" and len(cell) > 1 for cell in cells)
    widest = max((int(cell, 16).bit_length() for cell in cells if _BARE_HEX.fullmatch(cell)), default=0)
    names = (request.column or "").lower().split(",")

    def is_word(cell: str) -> bool:
        unlike = padded and len(cell) < shortest
        return bool(_DECIMAL.fullmatch(cell) or (lettered and HEX.fullmatch(cell) and not unlike))

    def is_number(cell: str) -> bool:
        if _DECIMAL.fullmatch(cell) or not is_word(cell):
            return is_word(cell)
        usual_name = cell.lower() in ("adc", "dac")
        if not stated:
            return not usual_name and len(cell) >= shortest
        return cell.lower() not in names and not (usual_name and widest < 12)

    counts = Counter(index for row in samples for index, cell in enumerate(row) if is_number(cell))
    return is_number, is_word, sorted(index for index, n in counts.items() if n >= max(counts.values()) / 3)


def _data_test(
    samples: list[list[str]], filled: list[int], is_number: Callable[[str], bool], separator: str
) -> Callable[[str], bool]:
    """Tells a row of the record, even a damaged one, from a title, a setting or a footer."""
    labelled = samples[-1][0][:1].isalpha() and samples[len(samples) // 2][0][:1].isalpha()

    def is_data(line: str) -> bool:
        cells = _split(line, separator)
        if len(cells) <= filled[0] or _COMMENT.match(line.lstrip()):
            return False
        if 0 < filled[0] < 3 and cells[0][:1].isalpha() and not labelled:
            return False
        if separator == " " and sum(map(is_number, cells)) < min(len(filled), len(cells) / 2 + 0.5):
            return False
        return is_number(cells[filled[0]]) or bool(_DAMAGED.fullmatch(cells[filled[0]]))

    return is_data


def _cells(body: list[str], places: list[int], separator: str, filled: list[int]) -> list[list[str]]:
    """The columns. A row with too many cells or too few would put another column's value in the record."""
    quoted = '"' in "".join(body)
    if not separator:
        return [[_split(line, "")[0] for line in body] if quoted else body]
    if separator != " " and not quoted and len({line.count(separator) for line in body}) == 1:
        flat = separator.join(body).split(separator)
        width = len(flat) // len(body)
        return [flat[index::width] for index in range(filled[-1] + 1)]
    rows = [_split(line, separator) for line in body]
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    width = filled[-1] + 1
    for row, place in zip(rows, places, strict=True):
        if len(row) < width or any(map(_DECIMAL.fullmatch, row[max(usual, width) :])):
            raise InputError(
                f"line {place} has {len(row)} cell(s) where {max(usual, width)} were expected. "
                "Repair it or cut the record there: leaving it out would swap the channels."
            )
    return [[row[index] for row in rows] for index in range(width)]


def _from_rows(rows: list[list[str]], places: list[int], notes: list[str]) -> Table:
    """A record that runs along the lines: each line serves as a column."""
    length = max(map(len, rows))
    cells = [row + [""] * (length - len(row)) for row in rows]
    while not any(row[-1] for row in cells):
        cells = [row[:-1] for row in cells]
    notes.append("The samples run along the line, not down the file.")
    return Table(cells, list(range(len(cells))), [places[0]] * len(cells[0]), notes=notes)

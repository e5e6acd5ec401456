"""How a text file writes its cells: what parts them, and what a number looks like."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from tiadc.captures.lines import Text
from tiadc.captures.request import Request
from tiadc.errors import InputError

HEX = re.compile(r"(?:-?0x|\d*'h)?[0-9a-f]+h?", re.IGNORECASE)
_BARE_HEX = re.compile(r"(?:0x)?[0-9a-f]+", re.IGNORECASE)
DECIMAL = re.compile(
    r"[+-]?(?:(?:\d{1,3}(?:[ '’.,]\d{3})+|\d+)(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|[+-]?(?:nan|inf(?:inity)?)",
    re.IGNORECASE,
)
COMMENT = re.compile(r"(?:[#%]+\s|#+$|//)(?!\s*[+-]?[\d.]+\s*$)")
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces", "": ""}
TRUTHS = {"false": 0.0, "true": 1.0}
LOOK = 60  # rows that are enough to judge a layout by

Test = Callable[[str], bool]


def is_unknown(cell: str) -> bool:
    """Empty, or a logic analyser's X."""
    return not cell.strip(" xXzZuU")


def split(line: str, separator: str) -> list[str]:
    if not separator:
        return [line.strip()[1:-1].strip() if re.fullmatch(r'\s*"[^"]*"\s*', line) else line.strip()]
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    try:
        line = line.strip() if separator == " " else line
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def find_separator(look: list[str], rows: list[str], request: Request) -> str:
    """The one that leaves the most rows with numbers in them, and the fewest other cells."""

    def merit(separator: str) -> tuple[bool, float]:
        parted = [[cell for cell in split(row, separator) if cell] for row in look]
        cells = [cell for row in parted for cell in row[:LOOK]]
        share = sum(bool(DECIMAL.fullmatch(cell) or HEX.fullmatch(cell)) for cell in cells) / (
            len(cells) or 1
        )
        return share > 0.1, round(share, 1)

    bare = [re.sub(r'"[^"]*"', "q", row).strip(" ") for row in look]
    present = [mark for mark in SEPARATORS if mark and sum(mark in row for row in bare) > len(look) / 2]
    for mark in present:
        if mark in "\t;|" and merit(mark)[0]:
            return mark
    if " " in present and all(DECIMAL.fullmatch(row) for row in bare):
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
    titles = [row for row in rows[:LOOK] if not re.match(r"\s*[+-]?\d", row)]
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


def numeric_columns(samples: list[list[str]], request: Request) -> tuple[Test, Test, list[int]]:
    """What a number looks like where a heading may stand and where none can, and the columns of numbers."""
    cells = [cell for row in samples for cell in row if HEX.fullmatch(cell)]
    stated = request.radix == "hex"
    lettered = any(re.search(r"\d", cell) and not DECIMAL.fullmatch(cell) for cell in cells)
    lettered = stated or lettered or sum(cell.isalpha() for cell in cells) > 1
    shortest = min(map(len, cells), default=0)
    padded = any(cell[0] == "0" and len(cell) > 1 for cell in cells)
    widest = max((int(cell, 16).bit_length() for cell in cells if _BARE_HEX.fullmatch(cell)), default=0)
    names = (request.column or "").lower().split(",")

    def is_word(cell: str) -> bool:
        unlike = padded and len(cell) < shortest
        return bool(
            DECIMAL.fullmatch(cell)
            or cell.lower() in TRUTHS
            or (lettered and HEX.fullmatch(cell) and not unlike)
        )

    def is_number(cell: str) -> bool:
        if DECIMAL.fullmatch(cell) or cell.lower() in TRUTHS or not is_word(cell):
            return is_word(cell)
        usual_name = cell.lower() in ("adc", "dac")
        if not stated:
            return not usual_name and len(cell) >= shortest
        return cell.lower() not in names and not (usual_name and widest < 12)

    counts = Counter(index for row in samples for index, cell in enumerate(row) if is_number(cell))
    least = max(counts.values(), default=0) / 3
    filled = sorted(index for index, count in counts.items() if count >= least)
    if filled and min(map(len, samples)) <= filled[-1]:  # notes that stop short, beyond an empty column
        used = {index for row in samples for index, cell in enumerate(row) if cell}
        gap = next((index for index in range(filled[0], filled[-1]) if index not in used), filled[-1] + 1)
        filled = [index for index in filled if index < gap]
    return is_number, is_word, filled


def note_separator(text: Text, look: list[str]) -> str:
    """What parts a lone column from notes beside a few of its rows, if there are any."""
    number = r'"?[+-]?\.?[a-fA-F]{0,40}+\d[\w.,+-]{0,600}"?'
    for mark in ("\t", ";", "|", ",", "#", "  "):
        if sum(mark in row.strip() for row in look) > len(look) / 2:
            continue
        quoted = re.escape(mark)
        no_number = rf'(?![ "]*+[+-]?\.?\d[\d.eE+-]*+[ "]*+(?:{quoted}|$))' if mark != "  " else r" *+[^\W\d]"
        noted = re.compile(rf"^ *+{number} ?{quoted}{no_number}", re.MULTILINE)
        if any(mark in block and noted.search(block) for _, block in text.blocks):
            return mark[0]
    return ""

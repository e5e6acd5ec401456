"""From bytes to lines. They are kept in blocks, since a Python string for each line costs 60 bytes."""

import codecs
import io
import re
import unicodedata
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from tiadc.captures.binary import NEEDS_DTYPE
from tiadc.errors import InputError

TEXT_LIMIT = 256 << 20
BLOCK = 1 << 19
FILLER = " \t,;|"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = {"\ufeff": "", "−": "-", "–": "-"}
_NOT_UTF8 = "The text is not UTF-8; names were read as Windows-1252."
_HEAD = 4096
_FEWEST_LINES, _MOST_PARTS = 100, 4  # of a block


class Line(NamedTuple):
    number: int  # from 1
    text: str


@dataclass
class Text:
    blocks: list[Line]  # each is whole lines with line ends between them, and has its first line's number
    notes: list[str] = field(default_factory=list)

    def between(self, first: int, last: int, every: int = 1) -> Iterator[Line]:
        """The blocks, or some of them, cut to the lines from `first` to `last`."""
        for number, block in self.blocks[::every]:
            end = number + block.count("\n")
            if first <= number and end <= last:
                yield Line(number, block)
            elif number <= last and first <= end:
                lines = block.split("\n")[max(first - number, 0) : last + 1 - number]
                yield Line(max(first, number), "\n".join(lines))

    def rows(self, start: int = 0, *, backwards: bool = False) -> Iterator[Line]:
        """The lines from `start` on that are not blank."""
        blocks = self.blocks[max(bisect(self.blocks, start, key=lambda block: block.number) - 1, 0) :]
        for first, block in reversed(blocks) if backwards else blocks:
            lines = block.split("\n") if block.strip(FILLER + "\n") else []
            places = range(max(start - first, 0), len(lines))
            for place in reversed(places) if backwards else places:
                if lines[place].strip(FILLER):
                    yield Line(first + place, lines[place])


def refuse_oversize(size: int) -> None:
    if size > TEXT_LIMIT:
        raise InputError(
            f"text is limited to {TEXT_LIMIT >> 20} MiB, and this is more. "
            "Cut it, or save it as .npy. If it is raw binary, give --dtype."
        )


def read_lines(stream: IO[bytes] | io.BufferedIOBase, skip: int) -> Text:
    text, number = Text([]), 1
    for block in _whole_lines(_decoded(stream)):
        if not block.isascii():
            block = _plain(block, text.notes)
        count = block.count("\n") + 1
        if number + count > skip + 1:
            first = max(number, skip + 1)
            text.blocks.append(Line(first, block.split("\n", first - number)[-1]))
        number += count
    return text


def cut(line: str, separator: str) -> Iterator[str]:
    """A line of any length in parts of about a block, parted at separators that are not in quotes."""
    mark = re.compile(r"\s" if separator == " " else re.escape(separator))
    start = 0
    while found := mark.search(line, start + BLOCK):
        if line.count('"', start, found.start()) % 2:
            closed = line.find('"', found.start())
            if closed < 0 or not (found := mark.search(line, closed)):
                break
        yield line[start : found.start()]
        start = found.end()
    yield line[start:]


def _decoded(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[str]:
    data = stream.read(_HEAD)
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    for name, high_bytes in (("utf-16-le", data[1::2]), ("utf-16-be", data[::2])):
        if encoding == "utf-8" and high_bytes.count(0) > 0.9 * len(high_bytes):
            encoding = name
    _refuse_binary(data.decode(encoding, errors="replace"))
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    size = 0
    try:
        while data:
            refuse_oversize(size := size + len(data))
            yield decoder.decode(data)
            data = stream.read(BLOCK)
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise InputError(NEEDS_DTYPE) from None


def _refuse_binary(head: str) -> None:
    head = head.rstrip("\x00\x1a")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x1f]", head))
    if controls > len(head) // 100 or head.count("\ufffd") > 0.35 * len(head):
        raise InputError(NEEDS_DTYPE)


def _whole_lines(parts: Iterator[str]) -> Iterator[str]:
    """Blocks of wide rows are made longer, since each column of each block has a fixed cost."""
    pending: list[str] = []
    count = 0
    for part in parts:
        count += part.count("\n")
        if "\n" in part and (count >= _FEWEST_LINES or len(pending) >= _MOST_PARTS):
            lines, _, part = part.rpartition("\n")
            yield "".join([*pending, lines])
            pending, count = [], 0
        pending.append(part)
    yield "".join(pending).rstrip("\x00\x1a")


def _plain(block: str, notes: list[str]) -> str:
    if re.search("[\udc80-\udcff]", block):
        # Digits are the same in every code page, so only names can come out wrong.
        block = block.encode(errors="surrogateescape").decode("cp1252", errors="replace")
        notes[:] = [_NOT_UTF8]
    block = unicodedata.normalize("NFKC", block)  # full-width digits, no-break spaces
    for lookalike, plain in _LOOKALIKES.items():
        block = block.replace(lookalike, plain)
    return block

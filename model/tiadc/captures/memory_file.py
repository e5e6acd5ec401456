"""Verilog's $readmemh and $readmemb files: words between blanks, with comments and addresses."""

import re
from collections.abc import Iterator
from itertools import islice

from tiadc.captures.lines import BLOCK, Line, Text, cut
from tiadc.captures.table import Block, Table
from tiadc.errors import InputError

_SUFFIXES = (".hex", ".mem", ".memh", ".memb", ".vmem")
_ADDRESS = re.compile(r"@[0-9a-fA-F_]*[0-9a-fA-F]")
_COMMENT = re.compile(r"(?://|#)[^\n]*|/\*.*?(?:\*/|(?P<open>\Z))", re.DOTALL)


def is_memory_file(text: Text, suffix: str) -> bool:
    top = [row.text[:1000].strip() for row in islice(text.rows(), 50)]
    if top and re.fullmatch(r":[0-9a-fA-F]{10,}", top[0]):
        raise InputError("it is Intel HEX, not a $readmemh file. Export the memory with one word a line.")
    return suffix in _SUFFIXES or any(_ADDRESS.fullmatch(word) for line in top for word in line.split()[:1])


def memory_table(text: Text, suffix: str) -> Table:
    def blocks(sparse: bool) -> Iterator[Block]:
        words = _words(text)
        while batch := list(islice(words, BLOCK // 8)):
            yield Block([line for line, _ in batch], [[word for _, word in batch]])

    count = sum(1 for _ in _words(text))
    if not count:
        raise InputError("it holds no samples. Save the capture again.")
    return Table(blocks, count, [0], usual_radix="bin" if suffix == ".memb" else "hex")


def _words(text: Text) -> Iterator[tuple[int, str]]:
    """Each word, after the number of its line."""
    count = base = 0
    for first, block in _without_comments(text):
        for place, line in enumerate(block.split("\n"), first):
            for part in cut(line, " ") if len(line) > BLOCK else [line]:
                for word in part.split():
                    if word[0] != "@" or not _ADDRESS.fullmatch(word):
                        count += 1
                        yield place, word.replace("_", "")
                    elif not count:
                        base = int(word[1:].replace("_", ""), 16)
                    elif int(word[1:].replace("_", ""), 16) != base + count:
                        raise InputError(
                            f"line {place} jumps to address {word[:40]}, where @{base + count:x} was next. "
                            "A record has no gaps: cut it there."
                        )


def _without_comments(text: Text) -> Iterator[Line]:
    opened = None  # the line of a comment that runs on into the next block
    for first, block in text.blocks:
        carried, opened = opened, None
        block = f"/* {block}" if carried else block
        for comment in _COMMENT.finditer(block):
            if comment["open"] is not None:
                opened = (
                    carried
                    if carried and not comment.start()
                    else first + block.count("\n", 0, comment.start())
                )
        yield Line(first, _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), block))
    if opened:
        raise InputError(
            f"the comment that /* opens on line {opened} never ends. Close it with */, or remove it."
        )

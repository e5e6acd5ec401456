"""Counts the adders, registers, multipliers and memories of the elaborated core, of either family.

It reads the same Amaranth statements that become the Verilog, so it follows every change to the RTL.
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

# Amaranth has no public way to read a design. pyproject.toml holds it to one minor version.
from amaranth.hdl import Fragment, _ast, _mem

from tiadc.spec import Spec
from tiadc_rtl.core.top import Core

MULTIPLIER_BITS = 18
# Depth and width of an ECP5 block RAM, and the bits under which Yosys prefers logic to one.
BLOCK_SHAPES = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
LEAST_BLOCK_BITS = 2048
BITS_A_GATE = 10  # of a memory that is built in logic


def census(spec: Spec) -> Counter[str]:
    """`multipliers` and `block_rams`, and the bits of `registers`, `adders` and `gates`."""
    counts: Counter[str] = Counter()
    _count_fragment(Fragment.get(Core(spec), None), counts)
    return counts


def _count_fragment(fragment: Any, counts: Counter[str]) -> None:
    if isinstance(fragment, _mem.MemoryInstance):
        _count_memory(fragment, counts)
    seen: set[int] = set()
    for domain, statements in fragment.statements.items():
        _count_statements(statements, counts, seen)
        counts["registers"] += sum(map(len, statements._lhs_signals())) * (domain != "comb")
    for part, *_ in fragment.subfragments:
        _count_fragment(part, counts)


def _count_statements(statements: Iterable[Any], counts: Counter[str], seen: set[int]) -> None:
    for statement in statements:
        if isinstance(statement, _ast.Switch):
            _count_value(statement.test, len(statement.test), counts, seen)
            for _, body, _ in statement.cases:
                _count_statements(body, counts, seen)
        elif isinstance(statement, _ast.Assign):
            _count_value(statement.rhs, len(statement.lhs), counts, seen)


def _count_value(value: Any, wanted: int, counts: Counter[str], seen: set[int]) -> None:
    """Only the lowest `wanted` bits of the value are read. An expression that is used twice counts once."""
    if id(value) in seen or isinstance(value, _ast.Signal | _ast.Const):
        return
    seen.add(id(value))
    parts, width = [], min(wanted, len(value))
    if isinstance(value, _ast.Slice):
        _count_value(value.value, value.stop, counts, seen)
    elif isinstance(value, _ast.Concat):
        parts = value.parts
    elif isinstance(value, _ast.SwitchValue):
        parts = [value.test, *(case for _, case in value.cases)]
        counts["gates"] += width * (len(value.cases) - 1)
    elif isinstance(value, _ast.Part):
        parts = [value.value, value.offset]
        counts["gates"] += len(value.value)
    elif isinstance(value, _ast.Operator):
        parts, sizes = value.operands, [len(operand) for operand in value.operands]
        if value.operator == "*":
            _count_product(sizes[0], sizes[1], counts)
        elif value.operator in ("+", "-", "<", "<=", ">", ">="):
            counts["adders"] += width if value.operator in "+-" else max(sizes)
        elif value.operator in ("<<", ">>"):
            counts["gates"] += width * min(sizes[1], 3)
        elif value.operator not in ("u", "s", "~"):  # these three cost nothing
            counts["gates"] += max(sizes) // 2
    for part in parts:
        _count_value(part, len(part), counts, seen)


def _count_product(left: int, right: int, counts: Counter[str]) -> None:
    """Wider operands are cut in pieces, of which a last one of a single bit goes to logic."""
    pieces = math.prod(1 + max(0, (bits - 2) // MULTIPLIER_BITS) for bits in (left, right))
    pieces -= left == right == MULTIPLIER_BITS + 2  # as does a corner of two bits by two
    counts["multipliers"] += pieces
    counts["adders"] += (pieces - 1) * min(left, right) * 3 // 2
    counts["adders"] += 2 * sum(b for a, b in ((left, right), (right, left)) if a % MULTIPLIER_BITS == 1)


def _count_memory(memory: Any, counts: Counter[str]) -> None:
    depth, width = memory._data.depth, _ast.Shape.cast(memory._data.shape).width
    if not memory._write_ports:  # a bit that is 0 in every row is not stored
        width = sum(any((row >> bit) & 1 for row in memory._data.init._raw) for bit in range(width))
    blocks = min(-(-depth // rows) * -(-width // columns) for rows, columns in BLOCK_SHAPES)
    if width * depth > blocks * LEAST_BLOCK_BITS:
        counts["block_rams"] += blocks
    else:
        counts["gates"] += width * depth // BITS_A_GATE

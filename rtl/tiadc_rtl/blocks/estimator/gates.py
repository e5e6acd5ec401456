"""Combinational pieces, in the forms that synthesis makes smallest."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from amaranth import Const, Mux, Shape, Value


def choose(index: Value, options: Sequence[Value | int]) -> Value:
    """options[index], as a tree of choices. An index past the end gives any of them."""
    if len(options) == 1:
        return Value.cast(options[0])
    bit = (len(options) - 1).bit_length() - 1
    return Mux(index[bit], choose(index, options[1 << bit :]), choose(index, options[: 1 << bit]))


def one_of(cases: Sequence[tuple[Value, Value | int]], shape: Shape) -> Value:
    """The value whose condition holds, or zero. At most one may."""
    return reduce(or_, (Mux(when, value, Const(0, shape)) for when, value in cases))


def less(a: Value, b: Value) -> Value:
    """a < b, as one carry chain. For `<`, Yosys may add a test for equality."""
    return (a - b)[-1]


def under(value: Value, limit: int) -> Value:
    """Whether an unsigned value is less than a constant, with no carry chain."""
    if limit <= 0 or limit >> len(value):
        return Const(limit > 0)
    low = limit.bit_length() - 1
    if limit == 1 << low:
        return ~value[low:].any()
    return ~value[low + 1 :].any() & (~value[low] | under(value[:low], limit - (1 << low)))


def folded(value: Value) -> Value:
    """The bits under the sign, inverted if it is set. Adding the sign gives the magnitude."""
    return Mux(value[-1], ~value[:-1], value[:-1])


def capped(value: Value, bits: int) -> Value:
    """An unsigned value, or the most that these bits hold."""
    return Mux(value[bits:].any(), (1 << bits) - 1, value[:bits])


def bits_of(count: int) -> int:
    """log2 of a power of two."""
    return count.bit_length() - 1

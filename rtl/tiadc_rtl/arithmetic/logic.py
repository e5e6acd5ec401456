"""Combinational pieces that several blocks use."""

from amaranth import Cat, Const, Mux, Value


def overflows(value: Value, bits: int) -> Value:
    """Whether a signed value is too large for a word of `bits`."""
    top = value[bits - 1 :]
    return top.any() & ~top.all()


def saturate(value: Value, bits: int) -> Value:
    if len(value) <= bits:
        return value
    rail = Cat((~value[-1]).replicate(bits - 1), value[-1])
    return Mux(overflows(value, bits), rail, value[:bits]).as_signed()


def bit_length(value: Value) -> Value:
    """A tree of choices, since a chain would be as deep as the word is wide."""

    def length(low: int, high: int) -> Value:
        if high - low == 1:
            return Mux(value[low], high, low)
        middle = (low + high) // 2
        return Mux(value[middle:high].any(), length(middle, high), length(low, middle))

    return length(0, len(value)) if len(value) else Const(0)

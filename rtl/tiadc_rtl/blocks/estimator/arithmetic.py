"""The tracker's operations, in one pipeline."""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Shape, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tiadc.definition.estimator import reals
from tiadc.definition.estimator.machine import Op
from tiadc.definition.estimator.reals import GUARD_BITS, MANTISSA_BITS, PRODUCT_SHIFT, SEED_BITS
from tiadc_rtl.arithmetic.logic import bit_length, overflows
from tiadc_rtl.blocks.estimator.gates import bits_of, capped, choose, folded, less, one_of
from tiadc_rtl.blocks.estimator.stages import Stages

CLOCKS = 7
SUM_BITS = MANTISSA_BITS + GUARD_BITS + 1
NUMBER = data.StructLayout({"mantissa": signed(MANTISSA_BITS), "exponent": signed(reals.EXPONENT_BITS)})
RAW = data.StructLayout({"mantissa": signed(SUM_BITS), "exponent": signed(reals.EXPONENT_BITS)})
_EXPONENT = signed(reals.EXPONENT_BITS + 2)
_LONGEST_SHIFT = 31
_ADDITIONS = Op.ADD, Op.SUBTRACT, Op.ACROSS
# What each operation adds to its exponent, if its mantissa is not an operand's.
_BIASES = {
    Op.MULTIPLY: PRODUCT_SHIFT,
    Op.SEED: -(MANTISSA_BITS + SEED_BITS),
    **dict.fromkeys((Op.LESS, Op.CONSTANT, Op.READ), 0),
}


class _Term(NamedTuple):
    size: Value
    negated: Value


def _ordered(number: Any) -> Value:
    """An integer that sorts as `reals.is_less` does."""
    return Cat(number.mantissa[:-1], ~number.mantissa[-1], number.exponent).as_signed()


class Arithmetic(wiring.Component):
    """`result` is `a` op `b`, seven clocks later. `given` is what a constant or a port gives, not yet normal.

    Every operation becomes the sum of a large term and a small one, which is zero unless it is an addition.
    A product takes `factor` for b's mantissa, so that it can come straight from a register.
    The numbers in the comments are clocks since the operands.
    """

    def __init__(self) -> None:
        self.latency = f"{CLOCKS} clocks"
        super().__init__(
            {
                "op": In(range(len(Op))),
                "a": In(NUMBER),
                "b": In(NUMBER),
                "factor": In(signed(MANTISSA_BITS)),
                "given": In(RAW),
                "result": Out(NUMBER),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s = Stages(m)
        large, small, exponent = self._operands(s)
        self._normalise(s, self._sum(s, large, small), self._biased(s, exponent))
        return m

    def _is(self, *choices: Op) -> Value:
        return Cat(self.op == int(choice) for choice in choices).any()

    def _operands(self, s: Stages) -> tuple[_Term, _Term, Value]:
        """The two terms and the large one's exponent, on clock 1. Whatever is not wanted is held at zero."""
        adding, subtracting = self._is(*_ADDITIONS), self._is(Op.SUBTRACT)
        ranking, passing = adding | self._is(Op.LEAST, Op.MOST), self._is(Op.WRITE)
        a_less = less(_ordered(self.a), _ordered(self.b))
        swap = a_less ^ self._is(Op.LEAST)
        takes = s.data("takes_a", passing | (ranking & ~swap)), s.data("takes_b", ranking & swap)
        a, b = (NUMBER(s.data(name, Value.cast(number))) for name, number in (("a", self.a), ("b", self.b)))
        taken = NUMBER(one_of(list(zip(takes, map(Value.cast, (a, b)), strict=True)), Shape.cast(NUMBER)))

        product = (self.a.mantissa * self.factor).shift_right(PRODUCT_SHIFT)
        product = s.data("product", Mux(self._is(Op.MULTIPLY), product, 0), signed(SUM_BITS))
        truth = s.data("truth", self._is(Op.LESS) & a_less)
        other_mantissa, other_exponent = self._other(s)
        large = taken.mantissa.shift_left(GUARD_BITS) | other_mantissa | product | truth
        small = Mux(s.data("adding", adding), Mux(takes[1], a.mantissa, b.mantissa), 0)
        return (
            _Term(large, s.data("large_negated", subtracting & swap)),
            _Term(small, s.data("small_negated", subtracting & ~swap)),
            taken.exponent | other_exponent,
        )

    def _other(self, s: Stages) -> tuple[Value, Value]:
        """The mantissa and exponent of a constant, a port or a seed, or the exponent of a product."""
        a, seeding, giving = self.a, self._is(Op.SEED), self._is(Op.CONSTANT, Op.READ)
        seeds = [reals.seed_word(leading) for leading in range(1 << SEED_BITS)]
        seed = choose(a.mantissa[MANTISSA_BITS - 2 - SEED_BITS :], seeds)
        mantissa = Mux(seeding, seed, Mux(giving, self.given.mantissa, 0))
        exponents = [
            (seeding, ~a.exponent),
            (giving, self.given.exponent),
            (self._is(Op.MULTIPLY), a.exponent + self.b.exponent),
        ]
        return (
            s.data("other_mantissa", mantissa, signed(SUM_BITS)),
            s.data("other_exponent", one_of(exponents, NUMBER["exponent"].shape)),
        )

    def _sum(self, s: Stages, large: _Term, small: _Term) -> Value:
        """On clock 4. A term is negated by its complement and a carry."""
        gap = s.data("gap", self.a.exponent - self.b.exponent)
        distance = capped(folded(gap) + gap[-1], bits_of(_LONGEST_SHIFT + 1))
        shift = s.data("shift", Mux(s.data("aligning", self._is(*_ADDITIONS)), distance, 0))  # 2
        aligned = s.data("aligned", s.data("small", small.size).shift_left(GUARD_BITS) >> shift)  # 3
        inverted = s.line("inverted", small.negated, 2)[-1]
        first = s.line("large", Mux(large.negated, ~large.size, large.size), 2)[-1]
        carry = s.line("carry", large.negated | small.negated, 2)[-1]
        return s.data("total", first + Mux(inverted, ~aligned, aligned) + carry, signed(SUM_BITS))

    def _biased(self, s: Stages, exponent: Value) -> Value:
        """On clock 5, the exponent that a sum of length 0 would have. One adder serves every operation."""
        biases = [_BIASES.get(op, -GUARD_BITS) - (MANTISSA_BITS - 1) for op in Op]
        bias = s.data("bias", choose(s.data("op", self.op), biases))
        return s.line("exponent", s.data("biased", s.data("unbiased", exponent) + bias, _EXPONENT), 2)[-1]

    def _normalise(self, s: Stages, total: Value, exponent: Value) -> None:
        """`length` counts the bits under the sign, from the highest that differs from it."""
        length = s.data("length", bit_length(folded(total)))  # 5
        shifted = s.data("total", total).shift_left(MANTISSA_BITS - 1) >> length
        mantissa = s.data("mantissa", shifted, signed(MANTISSA_BITS))
        exponent = s.data("exponent", exponent + length, _EXPONENT)
        outside = overflows(exponent, reals.EXPONENT_BITS)
        vanishes = ~mantissa[-2:].any() | (outside & exponent[-1])
        kept = Cat(mantissa, Mux(outside, reals.GREATEST_EXPONENT, exponent))
        zero = Cat(Const(0, MANTISSA_BITS), Const(reals.LEAST_EXPONENT))
        s.m.d.comb += Value.cast(self.result).eq(s.data("result", Mux(vanishes, zero, kept), NUMBER.size))

"""The tracker's operations, in one pipeline."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tiadc.definition.estimator import reals
from tiadc.definition.estimator.machine import Op
from tiadc.definition.estimator.reals import GUARD_BITS, MANTISSA_BITS, PRODUCT_SHIFT, SEED_BITS
from tiadc_rtl.arithmetic.logic import bit_length
from tiadc_rtl.blocks.estimator.stages import Stages, choose

CLOCKS = 7
SUM_BITS = MANTISSA_BITS + GUARD_BITS + 1
NUMBER = data.StructLayout({"mantissa": signed(MANTISSA_BITS), "exponent": signed(reals.EXPONENT_BITS)})
RAW = data.StructLayout({"mantissa": signed(SUM_BITS), "exponent": signed(reals.EXPONENT_BITS)})
_EXPONENT = signed(reals.EXPONENT_BITS + 2)


def is_any(op: Value, *choices: Op) -> Value:
    return Cat(op == int(choice) for choice in choices).any()


class Arithmetic(wiring.Component):
    """`result` is `a` op `b`, seven clocks later. `given` is what a constant or a port gives, not yet normal.

    Every operation becomes the sum of a large term and a small one, which is zero unless it is an addition.
    """

    def __init__(self) -> None:
        self.latency = f"{CLOCKS} clocks"
        super().__init__(
            {
                "op": In(range(len(Op))),
                "a": In(NUMBER),
                "b": In(NUMBER),
                "given": In(RAW),
                "result": Out(NUMBER),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s = Stages(m)
        self._normalise(s, *self._sum(s))
        return m

    def _other(self, s: Stages) -> tuple[Value, Value]:
        """The mantissa and exponent of a constant, a port or a seed, or the exponent of a product."""
        a, op = self.a, self.op
        seeds = [reals.seed_word(leading) for leading in range(1 << SEED_BITS)]
        seed = choose(a.mantissa[MANTISSA_BITS - 2 - SEED_BITS :], seeds)
        seeding = op == int(Op.SEED)
        own = Mux(
            seeding, ~a.exponent - (MANTISSA_BITS + SEED_BITS), a.exponent + self.b.exponent + PRODUCT_SHIFT
        )
        return (
            s.data("other_mantissa", Mux(seeding, seed, self.given.mantissa), signed(SUM_BITS)),
            s.data(
                "other_exponent", Mux(is_any(op, Op.SEED, Op.MULTIPLY), own, self.given.exponent), _EXPONENT
            ),
        )

    def _sum(self, s: Stages) -> tuple[Value, Value]:
        def ordered(number: Any) -> Value:
            return Cat(number.mantissa[:-1], ~number.mantissa[-1], number.exponent).as_signed()

        def decoded(name: str, *choices: Op) -> Value:
            return s.data(name, is_any(self.op, *choices))

        less = s.data("less", ordered(self.a) < ordered(self.b))
        gap = s.data("gap", self.a.exponent - self.b.exponent)
        product = s.data("product", self.a.mantissa * self.b.mantissa)
        other_mantissa, other_exponent = self._other(s)
        a, b = (NUMBER(s.data(name, Value.cast(number))) for name, number in (("a", self.a), ("b", self.b)))
        adding, subtracting = (
            decoded("adding", Op.ADD, Op.SUBTRACT, Op.ACROSS),
            decoded("subtracting", Op.SUBTRACT),
        )
        multiplying, comparing = decoded("multiplying", Op.MULTIPLY), decoded("comparing", Op.LESS)
        giving = decoded("giving", Op.SEED, Op.CONSTANT, Op.READ)
        least, passing = decoded("least", Op.LEAST), decoded("passing", Op.WRITE)

        swap = Mux(passing, 0, less ^ least)
        large, small = NUMBER(Mux(swap, b, a)), Mux(swap, a.mantissa, b.mantissa)
        mantissa = Mux(giving, other_mantissa, large.mantissa.shift_left(GUARD_BITS))
        mantissa = Mux(multiplying, product.shift_right(PRODUCT_SHIFT), Mux(comparing, less, mantissa))
        exponent = Mux(giving | multiplying, other_exponent, Mux(comparing, 0, large.exponent - GUARD_BITS))
        large = s.data("large", mantissa, signed(SUM_BITS))
        exponents = s.line("exponent", s.data("exponent", exponent, _EXPONENT), 2)
        small = s.data("small", Mux(adding, small, 0))
        distance = abs(gap)
        shift = s.data("shift", Mux(adding, Mux(distance[5:].any(), 31, distance[:5]), 0))
        large_negated = s.data("large_negated", subtracting & swap)
        small_negated = s.data("small_negated", subtracting & ~swap)

        aligned = small.shift_left(GUARD_BITS) >> shift
        terms = [
            s.data("term", Mux(negated, ~term, term))
            for negated, term in ((large_negated, large), (small_negated, aligned))
        ]
        carry = s.data("carry", large_negated | small_negated)
        return s.data("total", terms[0] + terms[1] + carry, signed(SUM_BITS)), exponents[-1]

    def _normalise(self, s: Stages, total: Value, exponent: Value) -> None:
        """`length` counts the bits under the sign that differ from it."""
        length = s.data("length", bit_length(total[:-1] ^ total[-1].replicate(SUM_BITS - 1)))
        zero = s.line("zero", total == 0, 2)[-1]
        total, exponent = (
            s.data("total", total),
            s.data("exponent", exponent - (MANTISSA_BITS - 1), _EXPONENT),
        )
        mantissa = s.data("mantissa", total.shift_left(MANTISSA_BITS - 1) >> length, signed(MANTISSA_BITS))
        exponent = s.data("exponent", exponent + length, _EXPONENT)
        top = exponent[reals.EXPONENT_BITS - 1 :]
        outside = top.any() & ~top.all()
        vanishes = zero | (outside & top[-1])
        kept = Cat(mantissa, Mux(outside, reals.GREATEST_EXPONENT, exponent))
        result = s.data(
            "result",
            Mux(vanishes, Cat(Const(0, MANTISSA_BITS), Const(reals.LEAST_EXPONENT)), kept),
            NUMBER.size,
        )
        s.m.d.comb += Value.cast(self.result).eq(result)

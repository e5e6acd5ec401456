"""The window and the transform, at two clocks a butterfly."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.spec.estimator.plan import TABLE_FRACTION, Plan
from tiadc_rtl.blocks.estimator.gates import bits_of
from tiadc_rtl.blocks.estimator.stages import Stages

DRAIN = 14  # clocks between passes, in which the last results are written
MULTIPLIER_BITS = 18


def spectrum_ports(plan: Plan) -> dict[str, Any]:
    """Those of a pass over the spectrum.

    `word` is the entry at `read_at`, two clocks later. Idle outputs are 0.
    """
    return {
        "go": In(1),
        "done": Out(1),
        "read_at": Out(range(plan.entries)),
        "word": In(2 * plan.spectrum_bits),
    }


def writing_ports(plan: Plan) -> dict[str, Any]:
    return {"write": Out(1), "write_at": Out(range(plan.entries)), "written": Out(2 * plan.spectrum_bits)}


def transform_clocks(plan: Plan) -> int:
    return plan.points + DRAIN + bits_of(plan.entries) * (plan.entries + DRAIN) + 2


class Transform(wiring.Component):
    """One pass windows the snapshot into the spectrum's memory, and each later one is a stage of butterflies.

    An item takes two clocks: its b times the cosine, and then times the sine. The numbers in the comments
    are clocks since the item's first.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        snapshot = {"address": Out(range(plan.points)), "sample": In(signed(plan.sample_bits))}
        super().__init__(spectrum_ports(plan) | writing_ports(plan) | snapshot)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s, bits = Stages(m), self._plan.spectrum_bits
        running, clock, windowing, half, below, angle = self._passes(s)
        second = s.line("second", clock[0], 9)
        active = s.line("active", running, 9, reset=True)
        item = clock[1:]

        a = s.line("a", Mux(windowing, item[::-1], ((item & ~below) << 1) | (item & below))[: len(half)], 9)
        b = a[0] | half
        # Its a is read two items later, just in time.
        s.load(self.read_at, Mux(active[4] & second[4], a[5], Mux(running, b, 0)))
        m.d.comb += self.address.eq(Cat(item, clock[0]))
        word = self.word[:bits].as_signed(), self.word[bits:].as_signed()

        coefficient = self._coefficient(s, clock, windowing, angle)  # 4
        sample = self.sample.shift_left(bits - len(self.sample))
        u, v = (
            Signal(signed(bits), name=name, reset_less=True) for name in ("factor_real", "factor_imaginary")
        )
        s.load(u, Mux(second[3], Mux(windowing, 0, v), Mux(windowing, sample, word[0])))
        s.load(v, Mux(second[3], Mux(windowing, sample, -u), Mux(windowing, 0, word[1])))

        parts = []
        for factor, kept in zip((u, v), word, strict=True):
            total = Signal(signed(bits + TABLE_FRACTION), name="total", reset_less=True)
            added = total + self._product(s, factor, coefficient)
            s.load(total, Mux(active[6] & ~second[6], added, 1 << (TABLE_FRACTION - 1)))
            rounded = s.data("rounded", added[TABLE_FRACTION:], signed(bits))  # 8
            turned = s.data("turned", rounded, when=~second[8])
            # The second result takes the complement of `turned`, and a carry.
            s.load(turned, ~turned, second[8])
            other = s.data("other", Mux(windowing, rounded, kept), when=~second[8])
            parts.append((other + turned + second[9])[1 : bits + 1])
        s.load(self.written, Mux(active[9], Cat(parts), 0))  # 10
        s.load(self.write_at, Mux(active[9], a[9] | Mux(second[9], half, 0), 0))
        s.load(self.write, active[9] & ~(windowing & second[9]))
        return m

    def _passes(self, s: Stages) -> tuple[Value, ...]:
        """Whether a pass is reading, its clock, whether it is the window's, its half-length, one less than
        that, and the angle."""
        entries = self._plan.entries
        running, windowing = Signal(name="running"), Signal(name="windowing")
        half, stride = Signal(range(entries), name="half"), Signal(range(entries), name="stride")
        clock = s.counter("clock", 2 * entries, running)
        ending = s.control("ending", running & (clock[:-1] == entries - 2) & (clock[-1] | ~windowing))
        drained = s.line("draining", ending, DRAIN - 1, reset=True)[-1]
        s.load(self.done, drained & half[-1])
        again = s.control("again", drained & ~half[-1])
        s.load(running, self.go | again | (running & ~ending))
        s.load(windowing, self.go, self.go | drained)
        s.load(half, Mux(self.go, 0, Cat(windowing, half)), self.go | drained)
        below = Signal.like(half, name="below")
        s.load(below, Mux(windowing, 0, Cat(1, below)), drained)
        s.load(stride, Mux(windowing, entries // 2, stride[1:]), drained)
        angle = Signal(range(2 * entries), name="angle", reset_less=True)
        s.load(angle, Mux(running, angle + stride.shift_left(2), stride), ~running | clock[0])
        return running, clock, windowing, half, below, angle

    def _coefficient(self, s: Stages, clock: Value, windowing: Value, angle: Value) -> Value:
        spectra, second, item = self._plan.spectra, clock[0], clock[1:]
        table = s.memory(
            "tables", TABLE_FRACTION, 2 * spectra.entries, [*spectra.sine.tolist(), *spectra.window.tolist()]
        )
        turn, obtuse = angle[:-1], angle[-1]
        of_sine, of_window = Mux(obtuse ^ second, turn, -turn)[: len(turn)], Mux(second, ~item, item)
        address = s.data("table_at", Cat(Mux(windowing, of_window, of_sine), windowing))
        size = s.data("table_word", s.read(table, address))
        negative = s.line("negative", Mux(windowing, second, obtuse & ~second), 3)[-1]
        return s.data("coefficient", Mux(negative, -size, size), signed(TABLE_FRACTION + 1))

    @staticmethod
    def _product(s: Stages, factor: Value, coefficient: Value) -> Value:
        """Two clocks later. A factor that is too wide for one multiplier is split, with registers between."""
        if len(factor) <= MULTIPLIER_BITS:
            return s.data("product", s.data("partial", factor * coefficient))
        cut = MULTIPLIER_BITS - 1
        low, high = (
            s.data("partial", part * coefficient) for part in (factor[:cut], factor[cut:].as_signed())
        )
        return s.data("product", Cat(low[:cut], high + low.shift_right(cut)).as_signed())

"""Sums one row of the regression: one band, for each image in turn."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed, unsigned
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tiadc.definition.estimator.regression import NOTHING
from tiadc.spec.estimator.plan import LINE_GUARD, LINE_SOURCE, OCTAVES_KEPT, RIVAL_MARGIN, Plan
from tiadc_rtl.blocks.estimator.gates import bits_of, folded, less, one_of, under
from tiadc_rtl.blocks.estimator.scaler import LEVEL_BITS, PART_BITS
from tiadc_rtl.blocks.estimator.stages import Stages
from tiadc_rtl.blocks.estimator.transform import spectrum_ports

TERM_BITS = 2 * PART_BITS - 1  # the sizes of an entry's two parts add up to little over 2^7
LAST_CLOCK = 10  # of an item, on which it is added


def row_layout(plan: Plan) -> data.StructLayout:
    count_bits = bits_of(plan.entries // plan.bands)
    cross, weight = signed(TERM_BITS + count_bits + 1), TERM_BITS + count_bits
    fields = {"cross_real": cross, "cross_imaginary": cross, "weight": weight, "moment": weight + count_bits}
    return data.StructLayout(
        fields | {"top": signed(LEVEL_BITS), "excess": LEVEL_BITS, "used": count_bits + 1}
    )


def regression_clocks(plan: Plan) -> int:
    return 2 * (plan.tracks + 1) * (plan.entries // plan.bands + 1) + LAST_CLOCK + 2


class Regression(wiring.Component):
    """Each `go` sums the next band into `rows`, which has one for each k from 0. `rewind` goes back to the
    first.

    An item takes two clocks: one reads a source, and one its image's entry. One more item, before each k,
    moves the rows up. The numbers in the comments are clocks since an item's first.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        members = {
            "rewind": In(1),
            "floor": In(LEVEL_BITS),
            "rival_at": Out(range(plan.entries // plan.channels)),
            "strongest": In(LEVEL_BITS),
            "rows": Out(row_layout(plan)).array(plan.tracks + 1),
        }
        super().__init__(spectrum_ports(plan) | members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s, plan = Stages(m), self._plan
        width, spacing = plan.entries // plan.bands, plan.entries // plan.channels
        band = Signal(range(plan.bands + 1), name="band")
        s.load(band, Mux(self.rewind, 0, band + 1), self.rewind | self.done)
        lines = band[-1]

        running, second = Signal(name="running"), Signal(name="second")
        opening, k, place = (
            Signal(name="opening"),
            Signal(range(plan.tracks + 1), name="k"),
            Signal(range(width), name="place"),
        )
        band_ends = second & ~opening & place.all()
        ending = band_ends & (k == plan.tracks)
        s.load(running, self.go | (running & ~ending))
        s.load(second, running & ~second)
        s.load(opening, self.go | band_ends, self.go | second)
        s.load(place, place + 1, second & ~opening)
        s.load(k, Mux(self.go, 0, k + 1), self.go | band_ends)
        s.load(self.done, s.line("ending", ending, LAST_CLOCK - 2, reset=True)[-1])
        source = Cat(place, band[:-2], ~(band[-2] | lines))
        s.load(self.read_at, Mux(running, source + Mux(second, k.shift_left(bits_of(spacing)), 0), 0))

        self._odd = s.line("second", second, LAST_CLOCK - 1, reset=True)
        opens = s.line("opens", running & opening & ~second, 9, reset=True)
        power = s.line("power", k == 0, 5)[-1]
        if plan.channels > 2:
            m.d.comb += self.rival_at.eq(s.line("source_at", source[: len(self.rival_at)], 4)[-1])
        in_band = ~under(folded(source), plan.spectra.lowest) & under(folded(source), plan.spectra.highest)
        clear = ~under(folded(source[: bits_of(spacing)]), LINE_GUARD)
        wanted = running & ~opening & Mux(lines, ~place.any(), (k == 0) | (in_band & clear))
        wanted = s.line("wanted", wanted, 6, reset=True)[-1]

        levels, terms = self._products(s, lines)
        octaves, odd_level, usable, excess = self._weigh(s, levels, power & ~lines, lines, wanted)
        self._accumulate(s, terms, octaves, odd_level, usable, excess, opens)
        return m

    def _on(self, clock: int) -> Value:
        """High on that clock of every item."""
        return self._odd[clock - 1]

    def _products(self, s: Stages, lines: Value) -> tuple[tuple[Value, Value], tuple[Value, Value, Value]]:
        """The two levels, from clock 5, and the three terms, from clock 8.

        Three multipliers do both clocks.
        """
        entry = self.word[: 2 * PART_BITS + LEVEL_BITS]
        source = s.data("source", Mux(lines, Const(LINE_SOURCE, len(entry)), entry), when=self._on(3))
        halves = source[:PART_BITS], source[PART_BITS : 2 * PART_BITS]
        part = s.data("part", Mux(self._on(4), *halves), signed(PART_BITS))
        source = s.data("source", source, when=self._on(4))
        real, imaginary = (source.word_select(part, PART_BITS).as_signed() for part in range(2))
        image = Signal(2 * PART_BITS, name="image", reset_less=True)
        s.load(image, Mux(self._on(4), entry, image.rotate_left(PART_BITS)))
        first, other = (image.word_select(part, PART_BITS).as_signed() for part in range(2))
        image_level = s.data("image_level", entry[2 * PART_BITS :], when=self._on(4))

        left, right = s.data("left", real * first), s.data("right", imaginary * other)  # 6 and 7
        square = s.line("square", s.data("square", part * part, TERM_BITS), 1)
        cross_real = s.data(
            "cross_real", s.data("in_phase", left + right), signed(TERM_BITS + 1), self._on(7)
        )
        cross_imaginary = s.data("cross_imaginary", left - right, signed(TERM_BITS + 1), self._on(7))
        power = s.data("power", square[0] + square[1], TERM_BITS, self._on(7))
        return (source[2 * PART_BITS :], image_level), (cross_real, cross_imaginary, power)

    def _weigh(
        self, s: Stages, levels: tuple[Value, Value], power: Value, lines: Value, wanted: Value
    ) -> tuple[Value, ...]:
        """An item's octaves, whether its image's level is odd, whether it counts, and its excess, from
        clock 7."""
        plan, (source, image), tick = self._plan, levels, self._on(6)
        image = s.data("level", Mux(power, 0, image))  # 6
        strong = ~less(source + RIVAL_MARGIN, self.strongest) if plan.channels > 2 else Const(1)
        strong, always = s.data("unrivalled", strong), s.data("always", power | lines)
        stands_out = ~less(source, image + plan.spectra.contrast) if plan.spectra.contrast else Const(1)
        excess = image - self.floor
        return (
            s.data("octaves", source[1:] - image[1:], signed(LEVEL_BITS), tick),
            s.data("odd_level", image[0], when=tick),
            s.control("usable", wanted & (always | (strong & stands_out)), tick),
            s.data("excess", Mux(excess[-1], 0, excess), LEVEL_BITS, tick),
        )

    def _accumulate(
        self,
        s: Stages,
        terms: tuple[Value, ...],
        octaves: Value,
        odd: Value,
        usable: Value,
        excess: Value,
        opens: list[Value],
    ) -> None:
        rows = [
            Signal(row_layout(self._plan), name=f"row_{k}", reset_less=True) for k in range(len(self.rows))
        ]
        s.m.d.comb += [port.eq(row) for port, row in zip(self.rows, rows, strict=True)]
        sums = rows[-1]
        rise = s.data("rise", octaves - sums.top)  # 8
        rises = usable & ~rise[-1] & rise.any()
        # The sums fall by the rise, and a term by its distance under the top. Too far, and nothing is left.
        moves = s.data("moves", rises | opens[8])
        up = {n: s.data("up", usable & (rise == n) & ~opens[8]) for n in range(1, OCTAVES_KEPT)}
        falls = [(rise == -n, n) for n in range(1, OCTAVES_KEPT)]
        counts = s.data("counts", usable & Cat(~rise[-1], *(when for when, _ in falls)).any())
        fall = one_of(falls, unsigned(0))
        cross_shift = s.data("cross_shift", fall + odd, range(OCTAVES_KEPT + 1))
        weight_shift = s.data("weight_shift", Cat(odd, fall))
        s.load(sums.top, Mux(opens[8], NOTHING, octaves), opens[8] | (self._on(8) & rises))
        s.load(sums.excess, Mux(opens[9], 0, excess), opens[9] | (self._on(8) & rises))
        s.load(sums.used, Mux(opens[9], 0, sums.used + counts), self._on(9))
        for row, later in pairwise(rows):
            for field, _ in row_layout(self._plan):  # `top` is needed a clock sooner than the rest
                s.load(row[field], later[field], opens[8 if field == "top" else 9])

        def added(term: Value, shift: Value) -> Value:
            return s.data("term", Mux(counts, term >> shift, 0), term.shape())  # 10

        for total, term, power in (
            (sums.cross_real, added(terms[0], cross_shift), 1),
            (sums.cross_imaginary, added(terms[1], cross_shift), 1),
            (sums.weight, added(terms[2], weight_shift), 2),
            (sums.moment, sums.weight, 2),
        ):
            lowered = one_of([(when, total.shift_right(power * n)) for n, when in up.items()], total.shape())
            s.load(total, Mux(self._on(9), lowered, total + term), (self._on(9) & moves) | self._on(10))

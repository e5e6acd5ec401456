"""Keeps one snapshot of each round, and each channel's mean."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.spec.estimator.plan import HEAVY_CLIPPING_SHIFT, STRETCH_BLOCKS, Plan
from tiadc_rtl.arithmetic.pipeline import shape_of
from tiadc_rtl.blocks.estimator.gates import bits_of, folded, less
from tiadc_rtl.blocks.estimator.stages import Stages

SETTLING_BEATS = 16  # into the next round, by when all of a round has been heard
READ_CLOCKS = 3


class Listener(wiring.Component):
    """Writes the samples round a ring, and when it keeps a stretch, goes on in a second ring.

    `beat` counts through the round. `settled` is high once, early in the next. From then on `sample` is
    sample `address` of the snapshot, three clocks later; the means hold until the new ones start; and the
    other outputs hold for the round.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._beats = plan, plan.interval // plan.lanes
        self._block = plan.points // STRETCH_BLOCKS // plan.lanes  # in beats
        shifts = plan.liveliness_shifts
        super().__init__(
            {
                "beat": In(range(self._beats)),
                "samples": In(signed(plan.sample_bits)).array(plan.lanes),
                "on_rail": In(1),
                "settled": Out(1),
                "address": In(range(plan.points)),
                "sample": Out(signed(plan.sample_bits)),
                "means": Out(shape_of(plan.mean)).array(plan.channels),
                "liveliness": Out(plan.liveliness(2).bits - shifts[0]),
                "round_liveliness": Out(plan.liveliness(plan.blocks).bits - shifts[1]),
                "touched": Out(1),
                "clipped": Out(1),
                "round_clipped": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s = self._s = Stages(m)
        self._marks: dict[int, Value] = {}
        lanes = [s.data(f"lane_{n}", sample) for n, sample in enumerate(self.samples)]
        m.d.comb += self.settled.eq(self._at(SETTLING_BEATS))
        self._means(lanes)
        lively, carry, levels = self._liveliness(lanes)
        late = 3 + levels
        self._record(Cat(lanes), self._choose(lively, carry, late), late + 4)
        return m

    def _at(self, beat: int) -> Value:
        """High on that beat of every round."""
        beat %= self._beats
        if beat not in self._marks:
            self._marks[beat] = self._s.control(f"at_{beat}", self.beat == (beat - 1) % self._beats)
        return self._marks[beat]

    def _during(self, name: str, start: int, stop: int, late: int) -> Value:
        """High while the samples from `start` to `stop` pass a point `late` beats behind the input."""
        lanes = self._plan.lanes
        return self._s.flag(name, self._at(start // lanes + late - 1), self._at(stop // lanes + late - 1))

    def _tree(self, name: str, terms: list[Value]) -> tuple[Value, int]:
        levels = bits_of(len(terms))
        for _ in range(levels):
            terms = [self._s.data(name, a + b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
        return terms[0], levels

    def _liveliness(self, lanes: list[Value]) -> tuple[Value, Value, int]:
        """A beat's Σ|x[n] − x[n − 1]| as a sum and a carry, and the levels of its tree.

        A magnitude is its folded bits plus its sign. Each adder takes in one sign, and one is left over.
        """
        s, levels = self._s, bits_of(len(lanes))
        changes = [s.data("change", b - a) for a, b in pairwise([s.data("last", lanes[-1]), *lanes])]
        terms = [(s.data("size", folded(each)), s.data("sign", each[-1])) for each in changes]
        for level in range(1, levels + 1):
            terms = [
                (s.data("lively", a + b + sign, self._plan.sample_bits + level), s.data("sign", left))
                for (a, sign), (b, left) in zip(terms[::2], terms[1::2], strict=True)
            ]
        return *terms[0], levels

    def _means(self, lanes: list[Value]) -> None:
        """The taper needs no multiplier: it is the running sum over the last ramp, less that over the
        first."""
        s, plan, sizes = self._s, self._plan, self._plan.listening
        rows = [self._tree("row", lanes[n :: plan.channels]) for n in range(min(plan.lanes, plan.channels))]
        late, ramp, start = 1 + rows[0][1], sizes.ramp * sizes.step, sizes.first_mean
        summing = self._during("summing", start, plan.interval, late)
        rising = self._during("rising", start, start + ramp, late + 1)
        falling = self._during("falling", plan.interval - ramp, plan.interval, late + 1)
        turns = plan.channels // len(rows)
        turn = s.control("turn", (self.beat + 1 - late)[: bits_of(turns)]) if turns > 1 else Const(0)
        running_bits = plan.sample_bits + ((plan.interval - start) // plan.channels).bit_length()
        for position, mean in enumerate(self.means):
            due = turn == position // len(rows)
            running = Signal(signed(running_bits), name=f"running_{position}", reset_less=True)
            s.load(running, Mux(summing, running + rows[position % len(rows)][0], 0), due | ~summing)
            added = Mux(rising, ~running, running)
            tapered = Signal.like(mean, name=f"tapered_{position}", reset_less=True)
            clear = self._at(start // plan.lanes)
            s.load(
                tapered,
                Mux(clear, 0, tapered + added + rising),
                clear | (s.data("due", due) & (rising | falling)),
            )
            s.m.d.comb += mean.eq(tapered)

    def _clipping(self, first: Value, last: Value, late: int) -> tuple[Value, Value]:
        """Whether each of the last four blocks touched a rail, and whether it was clipped."""
        s, most = self._s, (self._plan.points // STRETCH_BLOCKS) >> HEAVY_CLIPPING_SHIFT
        on_rail = s.line("on_rail", self.on_rail, late)[-1]
        count = Signal(range(most + 2), name="rails", reset_less=True)
        counted = Mux(first, on_rail, count + (on_rail & (count != most + 1)))
        s.load(count, counted)
        ended = s.control("counted", last)
        touched, clipped = (Signal(STRETCH_BLOCKS, name=name) for name in ("touches", "clips"))
        s.load(touched, Cat(count != 0, touched), ended)
        s.load(clipped, Cat(count == most + 1, clipped), ended)
        return touched, clipped

    def _choose(self, lively: Value, carry: Value, late: int) -> Value:
        """High three beats after a stretch's last one has been added up, to keep that stretch."""
        s, plan, settled = self._s, self._plan, self.settled
        listening = self._during("listening", plan.listening.first_block, plan.interval, late)
        place = self.beat[: bits_of(self._block)]
        first, last = (
            s.control(name, place == (late + at - 1) % self._block)
            for name, at in (("first", 0), ("last", -1))
        )
        ended = s.line("ended", last & listening, 3, reset=True)
        touches, clips = self._clipping(first, last & listening, late)

        so_far = Signal(plan.liveliness(1).bits, name="so_far", reset_less=True)
        added = so_far + lively + carry
        s.load(so_far, Mux(last, 0, added))
        fourth = s.data("fourth", added, len(so_far))
        # While `fourth` is whole, these are the two blocks before it.
        _, third, second = s.line("earlier", fourth, 2, when=ended[1])
        score = s.data("score", second + third, when=ended[1])
        peak = s.data("peak", ~less(second, fourth), when=ended[1])
        total = Signal(plan.liveliness(plan.blocks).bits, name="total")
        s.load(total, Mux(settled, 0, total + fourth), ended[1] | settled)

        best, filled = (
            Signal.like(score, name="best", reset_less=True),
            Signal(range(STRETCH_BLOCKS), name="filled"),
        )
        empty, touched, clipped = (
            Signal(name="empty", init=1),
            Signal(name="best_touched"),
            Signal(name="best_clipped"),
        )
        better = ~touches.any() & peak & (less(best.shift_left(1), score) | touched)
        keep = s.control("keep", ended[2] & (filled == STRETCH_BLOCKS - 1) & Mux(empty, 1, better))
        s.load(filled, Mux(keep | settled, 0, filled + (filled != STRETCH_BLOCKS - 1)), ended[3] | settled)
        s.load(empty, settled, keep | settled)
        s.load(Cat(best, touched, clipped), Cat(score, touches.any(), clips.any()), keep)
        any_clipped = s.flag("any_clipped", ended[2] & clips[0], settled)

        shifts = plan.liveliness_shifts
        for port, value in {
            "liveliness": best[shifts[0] :],
            "round_liveliness": total[shifts[1] :],
            "touched": touched,
            "clipped": clipped,
            "round_clipped": any_clipped,
        }.items():
            s.load(getattr(self, port), value, settled)
        return keep

    def _record(self, row: Value, keep: Value, late: int) -> None:
        """The samples wait for the choice, so that the first one after a kept stretch goes to the other
        ring."""
        s, plan = self._s, self._plan
        rows, block_bits = plan.points // plan.lanes, bits_of(self._block)
        recording = self._during("recording", plan.listening.first_block, plan.interval, late - 1)
        place, ring = s.counter("place", rows, recording), Signal(name="ring")
        s.load(ring, ~ring, keep)
        oldest = s.data("oldest", place[block_bits:] + 1, bits_of(STRETCH_BLOCKS), keep)
        rings = s.memory("rings", len(row), 2 * rows)
        s.write(rings, Cat(place, ring), s.line("waiting", row, late - 2)[-1], recording)

        lane_bits = bits_of(plan.lanes)
        at = self.address[lane_bits:]
        word = s.data(
            "row_read", s.read(rings, Cat(at[:block_bits], (at[block_bits:] + oldest)[: len(oldest)], ~ring))
        )
        lane = s.line("lane_read", self.address[:lane_bits], READ_CLOCKS - 1)[-1]
        s.m.d.comb += self.sample.eq(s.data("sample_read", word.word_select(lane, plan.sample_bits)))

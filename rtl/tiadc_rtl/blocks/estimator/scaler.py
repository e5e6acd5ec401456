"""Gives each entry of the spectrum its level, and scales it by that."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.spec.estimator.plan import ENTRY_FRACTION, FLOOR_GROUPS, Plan
from tiadc_rtl.blocks.estimator.gates import bits_of, folded, less, under
from tiadc_rtl.blocks.estimator.stages import Stages
from tiadc_rtl.blocks.estimator.transform import spectrum_ports, writing_ports

LEVEL_BITS = 6
PART_BITS = ENTRY_FRACTION + 1
LEVEL_ITEM = 13  # entry r has its level during item r + this, and is written two items later


def scaler_clocks(plan: Plan) -> int:
    return 2 * (plan.entries + LEVEL_ITEM + 3) + 2


def _level(size: Value, low: int, high: int) -> Value:
    """That of a size whose leading one, if it has one, is among these bits."""
    if high - low == 1:
        return Mux(size[low], Cat(size[low - 1] if low else Const(0, 1), Const(high, LEVEL_BITS - 1)), 0)
    middle = (low + high) // 2
    return Mux(size[middle:high].any(), _level(size, middle, high), _level(size, low, middle))


class Scaler(wiring.Component):
    """An item takes two clocks: one reads an entry for its size, and one reads an earlier entry to scale it.

    A scaled entry is its two parts and then its level. `floor` follows from the pass before, and
    `quietest` from this one. `strongest` is the greatest level among the entries that are a multiple of
    1/channels from `rival_at`, a clock later. The numbers in the comments are items since an entry's own.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._group_bits = plan, bits_of(plan.entries // FLOOR_GROUPS)
        levels = {
            "floor": Out(LEVEL_BITS),
            "quietest": Out(
                LEVEL_BITS + self._group_bits, init=(plan.spectra.least_level - 1) << self._group_bits
            ),
            "rival_at": In(range(plan.entries // plan.channels)),
            "strongest": Out(LEVEL_BITS),
        }
        super().__init__(spectrum_ports(plan) | writing_ports(plan) | levels)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s, plan, bits = Stages(m), self._plan, self._plan.spectrum_bits
        running = s.flag("running", self.go, self.done)
        clock = s.counter("clock", 4 * plan.entries, running)
        tick, item = clock[0], clock[1:]
        s.load(self.done, tick & (item == plan.entries + LEVEL_ITEM + 2))
        s.load(self.floor, self.quietest[self._group_bits :] + 1, self.go)
        s.load(self.read_at, Mux(running & ~self.done, item - Mux(tick, LEVEL_ITEM - 2, 2), 0))
        parts = self.word[:bits].as_signed(), self.word[bits:].as_signed()

        level = self._levels(s, tick, item, parts)  # 12
        begins, ends = (tick & (item == entry + LEVEL_ITEM - 2) for entry in (0, plan.entries))
        due = s.line("due", s.flag("due", begins, ends), 2, reset=True, when=tick)
        entries = s.line("entry", s.data("entry", self.read_at, when=~tick), 2, when=tick)
        self._quietest(s, tick & due[0], entries[0], level)
        raised = s.data("floored", Mux(less(level, self.floor), self.floor, level), when=tick)
        floored = s.line("level", raised, 1, when=tick)
        self._rivals(s, running, tick & due[2], entries[2], floored[1])

        scaled = []
        for part in parts:  # 13 on its first clock
            coarse = part.shift_left(ENTRY_FRACTION) >> floored[0][3:].shift_left(2)
            kept = s.data("coarse", coarse, signed(PART_BITS + 3), ~tick)
            scaled.append(s.data("fine", kept >> floored[0][1:3], signed(PART_BITS), tick))
        writing = tick & due[2]
        s.load(self.write, writing)
        s.load(self.write_at, Mux(writing, entries[2], 0))
        s.load(self.written, Mux(writing, Cat(*scaled, floored[1]), 0))
        return m

    def _levels(self, s: Stages, tick: Value, item: Value, parts: tuple[Value, Value]) -> Value:
        plan = self._plan
        real, imaginary = parts
        real_size = s.data("real_size", folded(real) + real[-1], len(real) - 1, tick)
        rest, sign = s.data("folded", folded(imaginary), when=tick), s.data("sign", imaginary[-1], when=tick)
        size = s.data("size", real_size + rest + sign, len(real), tick)  # of entry n during item n + 5
        # The first two entries have been scaled by the time that the last ones need their sizes.
        wrapping = s.data("wrapping", (item[:-1] == 4) | (item[:-1] == 5), when=tick)
        first_two = s.line("first_sizes", size, 2, when=tick & wrapping)
        near = s.line("near", Mux(wrapping & item[-1], first_two[2], size), 2, when=tick)[1:]  # 6 and 7
        pair = s.data("pair", near[0] + near[1], when=tick)
        narrow = s.line("narrow", s.data("narrow", pair + near[0], when=tick), 2, when=tick)  # 8 to 10
        # The three entries that end at this one, and the two after it.
        wide = s.data("wide", narrow[2] + pair, when=tick)  # 10
        doubled = narrow[2].shift_left(1)
        total = s.data("total", Mux(s.data("wide_less", less(wide, doubled)), wide, doubled), when=tick)  # 11
        level, least = (
            s.data("bare_level", _level(total, 0, min(len(total), 31)), LEVEL_BITS, ~tick),
            plan.spectra.least_level,
        )
        return s.data("level", Mux(under(level, least), least, level), LEVEL_BITS, tick)

    def _quietest(self, s: Stages, due: Value, entry: Value, level: Value) -> None:
        place = entry[: self._group_bits]
        total = Signal.like(self.quietest, name="group_total", reset_less=True)
        s.load(total, Mux(place.any(), total, 0) + level, due)
        whole, first = (
            s.control("group_whole", due & place.all()),
            s.data("first_group", ~entry[len(place) :].any()),
        )
        s.load(self.quietest, total, whole & (first | less(total, self.quietest)))

    def _rivals(self, s: Stages, running: Value, due: Value, entry: Value, level: Value) -> None:
        if self._plan.channels == 2:  # the only rival is the image's own entry
            return
        bits = len(self.rival_at)
        memory = s.memory("rivals", LEVEL_BITS, 1 << bits)
        strongest = s.read(memory, Mux(running, entry[:bits], self.rival_at))
        s.m.d.comb += self.strongest.eq(strongest)
        greater = Mux(entry[bits:].any(), Mux(less(level, strongest), strongest, level), level)
        s.write(
            memory,
            s.data("rival_written_at", entry[:bits]),
            s.data("rival", greater),
            s.control("rival_write", due),
        )

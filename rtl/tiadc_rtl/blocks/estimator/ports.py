"""What the sequencer reads, and what becomes of what it writes."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.definition.estimator import reals
from tiadc.definition.estimator.machine import Output, Port
from tiadc.definition.estimator.ports import MOMENT_SHIFT
from tiadc.flags import FLAG_BITS
from tiadc.spec.estimator.plan import DOUBT, FLOOR_GROUPS, TRUST, TWIDDLE_FRACTION, Plan
from tiadc_rtl.arithmetic.logic import saturate
from tiadc_rtl.arithmetic.pipeline import shape_of
from tiadc_rtl.blocks.estimator.arithmetic import NUMBER, RAW
from tiadc_rtl.blocks.estimator.gates import bits_of, capped, choose, one_of
from tiadc_rtl.blocks.estimator.regression import row_layout
from tiadc_rtl.blocks.estimator.scaler import LEVEL_BITS
from tiadc_rtl.blocks.estimator.stages import Stages

EVENTS = len(Port) - Port.LOADED
WRITE_CLOCKS = 5


class Readings(wiring.Component):
    """`readings` are the value of `port` for each of `lanes`, two clocks later.

    `index` must be there a clock before.
    """

    def __init__(self, plan: Plan, index_bits: int) -> None:
        self._plan, self._group_bits = plan, bits_of(plan.entries // FLOOR_GROUPS)
        shifts = plan.liveliness_shifts
        super().__init__(
            {
                "port": In(range(len(Port))),
                "lanes": In(max(bits_of(plan.tracks), 1)).array(plan.ways),
                "index": In(index_bits),
                "rows": In(row_layout(plan)).array(plan.tracks + 1),
                "means": In(shape_of(plan.mean)).array(plan.channels),
                "quietest": In(LEVEL_BITS + self._group_bits),
                "liveliness": In(plan.liveliness(2).bits - shifts[0]),
                "round_liveliness": In(plan.liveliness(plan.blocks).bits - shifts[1]),
                "trust": In(TRUST.bits),
                "first_channel": In(range(plan.channels)),
                "events": In(EVENTS),
                "readings": Out(RAW).array(plan.ways),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s, plan = Stages(m), self._plan
        position = s.data("position", self.index - self.first_channel, bits_of(plan.channels))
        mean = s.data("mean", choose(position, self.means))
        for lane, reading in zip(self.lanes, self.readings, strict=True):
            self._read(s, lane, position, mean, reading)
        return m

    def _read(self, s: Stages, lane: Value, position: Value, mean: Value, reading: Any) -> None:
        plan, group = self._plan, self._group_bits
        (high, low), shifts = plan.mean_split, plan.liveliness_shifts
        turns = s.data(
            "turns", sum(Mux(bit, position << n, 0) for n, bit in enumerate(lane)) + position, len(position)
        )
        cosine, sine = (
            choose(turns, column) for column in zip(*map(plan.twiddle, range(plan.channels)), strict=True)
        )
        powers, images = self.rows[0], [Value.cast(row) for row in self.rows[1:]]
        row = row_layout(plan)(s.data("row", choose(lane, images)) if len(images) > 1 else images[0])
        flags = enumerate([lane == plan.tracks - 1, *self.events], Port.LAST_LANE)
        flag = s.data("flag", Cat((self.port == port) & value for port, value in flags).any())

        def twice(top: Value, more: int = 0) -> Value:
            return top.shift_left(1) + more

        numbers: dict[Port, tuple[Value, Value | int]] = {
            Port.CROSS_REAL: (row.cross_real, row.top),
            Port.CROSS_IMAGINARY: (row.cross_imaginary, row.top),
            Port.WEIGHT: (row.weight | 1, twice(row.top)),
            Port.MOMENT: (row.moment[MOMENT_SHIFT:], twice(row.top, MOMENT_SHIFT)),
            Port.QUIETNESS: (Const(1), -row.excess),
            Port.USED: (row.used, 0),
            Port.POWER: (powers.weight | 1, twice(powers.top)),
            Port.POWER_MOMENT: (powers.moment[MOMENT_SHIFT:], twice(powers.top, MOMENT_SHIFT)),
            Port.MEAN_HIGH: (mean.shift_right(high), high),
            Port.MEAN_LOW: (mean[low:high] if high else Const(0), low),
            Port.COSINE: (cosine, -TWIDDLE_FRACTION),
            Port.SINE: (sine, -TWIDDLE_FRACTION),
            Port.NOISE: (Cat(self.quietest[:group], 1), self.quietest[group:] - group),
            Port.TRUST: (Const(1), -self.trust.shift_left(1)),
            Port.LIVELINESS: (self.liveliness, shifts[0]),
            Port.ROUND_LIVELINESS: (self.round_liveliness, shifts[1]),
            Port.INDEX: (self.index, 0),
        }
        cases = [
            (s.data(f"reads_{port.name.lower()}", self.port == int(port)), number)
            for port, number in numbers.items()
        ]
        cases.append((flag, (Const(1), 0)))
        for part, field in enumerate((reading.mantissa, reading.exponent)):
            chosen = one_of([(when, number[part]) for when, number in cases], field.shape())
            s.m.d.comb += field.eq(s.data("read", chosen, field.shape()))


class Findings(wiring.Component):
    """Holds the doubts, the verdict, and each word plus its step. `index` is a step's channel."""

    def __init__(self, plan: Plan, index_bits: int) -> None:
        self._plan = plan
        members = {
            "writing": In(1),
            "output": In(range(Output.VERDICT + 1)),
            "index": In(index_bits),
            "result": In(NUMBER),
        }
        for quantity in plan.quantities:
            members[quantity.name] = In(shape_of(quantity.word)).array(plan.channels - 1)
            members[f"next_{quantity.name}"] = Out(shape_of(quantity.word)).array(plan.channels - 1)
            members[f"{quantity.name}_doubt"] = Out(DOUBT.bits, init=DOUBT.high)
        super().__init__(members | {"verdict": Out(FLAG_BITS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s, plan, number = Stages(m), self._plan, self.result
        writing = s.line("writing", self.writing, 3, reset=True)
        output, channel = (
            s.line("output", self.output, 3),
            s.line("channel", self.index[: bits_of(plan.channels)], 3),
        )

        whole = self._whole(s)
        s.load(self.verdict, whole, writing[2] & (output[2] == int(Output.VERDICT)))
        exponent = s.data("exponent", number.exponent + (reals.MANTISSA_BITS - 1), DOUBT.bits)

        words = [getattr(self, quantity.name) for quantity in plan.quantities]
        of_channel = [s.data("live", choose(channel[0], [row[0], *row])) for row in words]
        stepped = s.data("stepped", s.data("word", choose(output[1], of_channel)) + whole)
        for index, quantity in enumerate(plan.quantities):
            s.load(
                getattr(self, f"{quantity.name}_doubt"),
                exponent,
                writing[1] & (output[1] == Output.DOUBT + index),
            )
            word = s.data(
                f"stepped_{quantity.name}", saturate(stepped, quantity.word.bits), signed(quantity.word.bits)
            )
            for its_channel, held in enumerate(getattr(self, f"next_{quantity.name}"), 1):
                due = s.control(
                    "due", writing[3] & (output[3] == Output.STEP + index) & (channel[3] == its_channel)
                )
                s.load(held, word, due)
        return m

    def _whole(self, s: Stages) -> Value:
        """`reals.whole` of the result, two clocks later, but cut to fewer bits.

        A step that is cut still takes any word to its limit.
        """
        widest = max(FLAG_BITS, *(quantity.word.bits for quantity in self._plan.quantities))
        bits = min(widest + 2, reals.WHOLE_BITS)
        room = bits - reals.MANTISSA_BITS
        distance = room - self.result.exponent
        shift = s.data("shift", Mux(distance[-1], 0, capped(distance[:-1], (bits - 1).bit_length())))
        return s.data("whole", s.data("mantissa", self.result.mantissa.shift_left(room)) >> shift)

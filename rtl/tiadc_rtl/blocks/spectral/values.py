"""The table of estimates, and the flags that change with it."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from tiadc.flags import FLAG_BITS, Flag
from tiadc.spec.frame import Quantity
from tiadc.spec.spectral.interfaces import Table
from tiadc_rtl.arithmetic.pipeline import Pipeline, shape_of
from tiadc_rtl.blocks.block import Block

STICKY = Flag.SATURATED | Flag.AT_LIMIT


class Values(Block):
    """Holds each quantity's word for channels 1 and up, and changes them together on a beat with `start`.

    That beat takes the loads, each clamped to its range, and `bypass`, `clear` and `first_channel`.
    `channel` is the channel of each beat's first sample. `active` is low in bypass, and until the first
    frame. `clamped` counts for the next `start` after its own beat. A sticky flag whose cause is still
    there survives a clear.
    """

    parameters: Table

    def build(self, m: Module, p: Pipeline) -> None:
        table = self.parameters
        at_limit = [
            self._word(m, quantity, index)
            for quantity in table.estimates.values()
            for index in range(table.channels - 1)
        ]
        clamped = Signal(name="clamped_in_frame")
        causes = {Flag.SATURATED: clamped, Flag.AT_LIMIT: Cat(at_limit).any(), Flag.HOLDING: Const(1)}
        m.d.sync += [
            clamped.eq(self.clamped | (clamped & ~self.start)),
            self.channel.eq(Mux(self.start, self.first_channel, self.channel + table.lanes % table.channels)),
        ]
        kept = Mux(self.clear, 0, self.flags & int(STICKY))
        raised = Cat(causes.get(Flag(1 << bit), Const(0, 1)) for bit in range(FLAG_BITS))
        with m.If(self.start):
            m.d.sync += [self.active.eq(~self.bypass), self.flags.eq(kept | raised)]

    def _word(self, m: Module, quantity: Quantity, index: int) -> Value:
        """Builds one word, and returns whether it stands at its limit in a frame that starts now."""
        name, limit, initial = quantity.name, quantity.word.high, quantity.initial[index]
        load, loaded = getattr(self, f"load_{name}"), getattr(self, f"loaded_{name}")[index]
        word = Signal(shape_of(quantity.word), init=initial, name=f"{name}_{index + 1}")
        at_limit = Signal(init=abs(initial) == limit, name=f"{name}_{index + 1}_at_limit")
        high, low = _reaches(loaded, limit)
        with m.If(self.start & load):
            m.d.sync += [word.eq(Mux(high, limit, Mux(low, -limit, loaded))), at_limit.eq(high | low)]
        m.d.comb += getattr(self, name)[index].eq(word)
        return Mux(load, high | low, at_limit)


def _reaches(word: Value, limit: int) -> tuple[Value, Value]:
    """word ≥ limit and word ≤ −limit, as plain logic: a comparator would take a carry chain each."""

    def at_least(bits: Value, constant: int) -> Value | int:
        reached: Value | int = 1
        for place, bit in enumerate(bits):
            reached = (bit & reached) if (constant >> place) & 1 else (bit | reached)
        return reached

    sign, rest = word[-1], word[:-1]
    return ~sign & at_least(rest, limit), sign & at_least(~rest, limit - 1)

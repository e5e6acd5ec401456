"""Brings each lane the words of its channel."""

from collections.abc import Sequence

from amaranth import Const, Module, Mux, Value

from tiadc.spec.spectral.interfaces import Table
from tiadc_rtl.arithmetic.pipeline import Pipeline
from tiadc_rtl.blocks.block import Block


def _chosen(choices: Sequence[Value], bits: Value) -> Value:
    for bit in bits:
        choices = [Mux(bit, odd, even) for even, odd in zip(choices[::2], choices[1::2], strict=True)]
    return choices[0]


class Commutator(Block):
    """Lane k gets the words of the k-th channel after `channel`: zeros for channel 0, or unless `active`.

    It rotates the table by two bits of `channel` on each beat, the highest first, and keeps only the words
    that can still reach a lane. With more lanes than channels, it gives one round of the channels.
    """

    parameters: Table

    def build(self, m: Module, p: Pipeline) -> None:
        channels, beats = self.parameters.channels, self.interface.latency
        turn = min(self.parameters.lanes, channels)
        for name, quantity in self.parameters.estimates.items():
            words = [Const(0), *getattr(self, name)]
            for beat in range(beats):
                low = 2 * (beats - 1 - beat)
                bits = p.delay(self.word("channel"), beat).value[low : low + 2]
                strides = [choice << low for choice in range(1 << len(bits))]
                words = [
                    _chosen([words[(lane + stride) % channels] for stride in strides], bits)
                    for lane in range(min(channels, turn + (1 << low) - 1))
                ]
                if beat == 0:
                    words = [Mux(self.active, word, 0) for word in words]
                words = [p.register(word, quantity.word, name).value for word in words]
            self.drive(m, f"lane_{name}", words)

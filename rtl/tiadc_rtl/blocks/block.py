"""What every block shares: its ports, and an enable on all of its state."""

from collections.abc import Iterable
from typing import Any

from amaranth import EnableInserter, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tiadc.fixed import Format
from tiadc.spec.interfaces import Interface, Port
from tiadc_rtl.arithmetic.pipeline import Pipeline, Word, shape_of


def port_shape(port: Port) -> Any:
    word = shape_of(port.format)
    return word if port.lanes is None else data.ArrayLayout(word, port.lanes)


class Block(wiring.Component):
    """The hardware for an `Interface`, built from the few `parameters` that its definition takes.

    Its outputs follow its inputs by `interface.latency` beats. Nothing changes on a clock with `en` low.
    """

    def __init__(self, parameters: Any, interface: Interface) -> None:
        self.parameters = parameters
        self.interface = interface
        members = {name: In(port_shape(port)) for name, port in interface.inputs.items()}
        members |= {name: Out(port_shape(port)) for name, port in interface.outputs.items()}
        super().__init__({"en": In(1), **members})

    def build(self, m: Module, p: Pipeline) -> None:
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        self.build(m, Pipeline(m))
        return EnableInserter(self.en)(m)

    def word(self, name: str) -> Word:
        """A port that has one word."""
        return Word.of(getattr(self, name), self.format(name))

    def lanes(self, name: str) -> list[Word]:
        """A port that has a word a lane."""
        return [Word.of(value, self.format(name)) for value in getattr(self, name)]

    def drive(self, m: Module, name: str, values: Iterable[Word | Value]) -> None:
        for lane, value in zip(getattr(self, name), values, strict=True):
            m.d.comb += lane.eq(value.value if isinstance(value, Word) else value)

    def format(self, name: str) -> Format:
        return (self.interface.inputs | self.interface.outputs)[name].format

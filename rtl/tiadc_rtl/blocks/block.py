"""What every block shares: its ports, and an enable on all of its state."""

from collections.abc import Iterable
from typing import Any

from amaranth import EnableInserter, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tiadc.spec import Spec
from tiadc.spec.interfaces import Interface, Port
from tiadc_rtl.arithmetic.pipeline import Pipeline, Word, shape_of


def port_shape(port: Port) -> Any:
    word = shape_of(port.format)
    return word if port.lanes is None else data.ArrayLayout(word, port.lanes)


class Block(wiring.Component):
    """The hardware for an `Interface`. Nothing in it changes on a clock with `en` low."""

    def __init__(self, spec: Spec, interface: Interface) -> None:
        self.spec = spec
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
        return Word.of(getattr(self, name), self._port(name).format)

    def lanes(self, name: str) -> list[Word]:
        """A port that has a word a lane."""
        return [Word.of(value, self._port(name).format) for value in getattr(self, name)]

    def drive(self, m: Module, name: str, values: Iterable[Word | Value]) -> None:
        for lane, value in zip(getattr(self, name), values, strict=True):
            m.d.comb += lane.eq(value.value if isinstance(value, Word) else value)

    def _port(self, name: str) -> Port:
        return (self.interface.inputs | self.interface.outputs)[name]

"""How a port and a block's set of ports are described."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tiadc.fixed import BIT, Format
from tiadc.spec.keys import Coding, Justify


@dataclass(frozen=True)
class Port:
    """`lanes` words side by side, the earliest in the lowest bits; None is a single plain word."""

    format: Format
    lanes: int | None = None
    slot: int | None = None  # the bits that a word takes, when that is more than it has
    coding: Coding = "twos-complement"
    justify: Justify = "right"

    @property
    def slot_bits(self) -> int:
        return self.slot or self.format.bits

    @property
    def width(self) -> int:
        return self.slot_bits * (self.lanes or 1)

    @property
    def packed(self) -> Format:
        """The whole port as one word."""
        return self.format if self.lanes is None else Format.unsigned(self.width)

    def pack(self, words: Sequence[int]) -> int:
        """The value of `packed` that holds these words."""
        if self.lanes is None:
            return words[0]
        return sum(
            (word % (1 << self.slot_bits)) << (lane * self.slot_bits) for lane, word in enumerate(words)
        )

    @property
    def padding(self) -> int:
        """The bits of a slot that lie below its word."""
        return self.slot_bits - self.format.bits if self.justify == "left" else 0

    @property
    def bias(self) -> int:
        """What the coding adds to a value."""
        return 1 << (self.format.bits - 1) if self.coding == "offset-binary" else 0

    def __str__(self) -> str:
        notes = [
            str(self.format),
            "offset binary" if self.bias else "",
            f"{self.lanes} lanes of {self.slot_bits} bits" if self.lanes else "",
            "left-justified" if self.padding else "",
        ]
        return ", ".join(filter(None, notes))


@dataclass(frozen=True)
class Interface:
    """One instance of a block. It also has `clk`, `rst`, and `en`, which is high for each beat.

    The outputs follow the inputs by `latency` beats. A block with a `start` input reads the others
    only on that beat, at most once in four, and holds its outputs.
    """

    block: str
    variant: str  # which loop or group of streams, where the core has the block more than once
    latency: int
    inputs: dict[str, Port]
    outputs: dict[str, Port]

    @property
    def name(self) -> str:
        return f"{self.block}_{self.variant}" if self.variant else self.block


def word_ports(formats: Mapping[str, Format], lanes: int | None = None) -> dict[str, Port]:
    return {name: Port(word, lanes) for name, word in formats.items()}


def bit_ports(*names: str) -> dict[str, Port]:
    return dict.fromkeys(names, Port(BIT))

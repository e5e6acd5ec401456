"""The table of estimates, which changes only as a frame starts, and the flags that go with it."""

from collections.abc import Mapping, Sequence

from tiadc.definition.arithmetic import saturate
from tiadc.flags import Flag
from tiadc.spec.frame import QUANTITIES, Quantity

STICKY = Flag.SATURATED | Flag.AT_LIMIT


class Values:
    """`words[name][m − 1]` belongs to channel m. Until the first frame, nothing is corrected."""

    def __init__(self, estimates: Mapping[str, Quantity]) -> None:
        self._estimates = estimates
        self.words = {name: list(quantity.initial) for name, quantity in estimates.items()}
        self.flags = Flag(0)
        self.active = False
        self.first_channel = 0
        self.clamped = False  # whether an output word was clamped since this frame started

    def start_frame(
        self, loads: Mapping[str, Sequence[int]], clear: bool, bypass: bool, first_channel: int
    ) -> None:
        """A load is clamped to its range. A sticky flag whose cause is still there survives a clear."""
        self.flags = (Flag(0) if clear else self.flags & STICKY) | Flag.HOLDING
        for name, quantity in self._estimates.items():
            if name in loads:
                self.words[name] = [saturate(word, quantity.word) for word in loads[name]]
            if any(abs(word) == quantity.word.high for word in self.words[name]):
                self.flags |= Flag.AT_LIMIT
        if self.clamped:
            self.flags |= Flag.SATURATED
        self.active, self.first_channel, self.clamped = not bypass, first_channel, False


def commutator(words: Mapping[str, Sequence[int]], active: bool, channel: int) -> dict[str, int]:
    """One channel's words. They are zero for channel 0, in bypass, and for a quantity that the core lacks."""
    return {
        name: words[name][channel - 1] if active and channel and name in words else 0 for name in QUANTITIES
    }

"""Places blocks in the core, and gets each value to its reader on the right beat."""

from collections.abc import Sequence

from amaranth import Module, Signal, Value

from tiadc.fixed import BIT, Format
from tiadc.spec import Spec
from tiadc.spec.interfaces import block_interfaces
from tiadc_rtl.arithmetic.pipeline import Pipeline, Word
from tiadc_rtl.blocks import make_block
from tiadc_rtl.blocks.block import Block


class Schedule:
    """Times are in beats from the one that starts a frame. `m` is enabled by `step` as a whole."""

    def __init__(self, spec: Spec, m: Module) -> None:
        self.spec = spec
        self.interfaces = block_interfaces(spec)
        self.p = Pipeline(m)
        self._m = m
        self._position = Signal(range(spec.frame_beats), name="position")
        m.d.sync += self._position.eq(self._position + 1)
        self._ticks: dict[int, Word] = {}

    def place(self, name: str, **inputs: Word | Sequence[Word] | Value | int) -> Block:
        """Add a block, with every one of its inputs."""
        interface = self.interfaces[name]
        if inputs.keys() != interface.inputs.keys():
            raise ValueError(f"{name} takes {list(interface.inputs)}, not {list(inputs)}")
        self._m.submodules[name] = block = make_block(self.spec, interface)
        self._m.d.comb += block.en.eq(1)
        for port, source in inputs.items():
            if isinstance(source, Sequence):
                block.drive(self._m, port, source)
            else:
                self._m.d.comb += getattr(block, port).eq(
                    source.value if isinstance(source, Word) else source
                )
        return block

    def delayed(self, lanes: Sequence[Word], beats: int) -> list[Word]:
        return [self.p.delay(lane, beats) for lane in lanes]

    def start(self, time: int) -> Word:
        """High `time` beats into each frame, and never before the first frame's turn."""
        return self.p.delay(self._tick(0), time)

    def sampled(self, value: Value, word: Format, time: int) -> Word:
        """A control, as it stood when the frame started, to be read at `time`."""
        if time == 0:
            return Word.of(value, word)
        return self.kept(self.p.hold(value, word, self._tick(0).value), since=1, time=time)

    def kept(self, word: Word, since: int, time: int) -> Word:
        """A value that holds for one frame from `since`, to be read at `time`: a register a frame."""
        if time < since:
            raise ValueError(f"a value is read {since - time} beats before it is ready")
        for _ in range((time - since) // self.spec.frame_beats):
            word = self.p.hold(word.value, word.range, self._tick(since - 1).value)
        return word

    def _tick(self, time: int) -> Word:
        beats = self.spec.frame_beats
        time %= beats
        if time not in self._ticks:
            tick = Signal(init=time == 0, name=f"tick_{time}")
            self._m.d.sync += tick.eq(self._position == (time - 1) % beats)
            self._ticks[time] = Word.of(tick, BIT)
        return self._ticks[time]

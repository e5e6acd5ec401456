"""The rows of the table that background calibration is judged by, and the runs that each row takes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from tiadc.converter import Converter
from tiadc.signals import Signal
from tiadc.spec import Spec
from tiadc.suite import AMBIGUOUS, MISLEADING, MODULATED, REVEALING, SIGNALS, SLOW, catalogue

WINDOW = 1 << 16  # samples over which each loss is taken
START = 1 << 30  # a measured signal starts here, far from the stretch that taught the core
TEACHER = "four carriers"
LOCK_BEATS, LONG_BEATS = 1 << 19, 1 << 20
DRIFT, DRIFT_SAMPLES = 0.002, 1 << 26
JUMP = 0.005
BANDWIDTH_MISMATCH = 0.005
_STEPS = 9


class Row(NamedTuple):
    """`measure` is the loss of the `last` window, of the `worst`, or the most `harm` over no correction."""

    start: str
    input: str
    beats: int
    measure: Literal["last", "worst", "harm"]
    limit_db: float
    must_lock: bool = False

    @property
    def target(self) -> str:
        when = {"last": "at the end", "worst": "throughout", "harm": "over none"}[self.measure]
        return f"< {self.limit_db:g} dB {when}" + ", LOCKED" * self.must_lock


ROWS = {
    "revealing": Row("reset", "revealing", 1 << 18, "last", 1, must_lock=True),
    "modulated": Row("reset", "modulated", 1 << 18, "last", 1, must_lock=True),
    "slow": Row("reset", "slow to reveal", LONG_BEATS, "last", 3),
    "misleading": Row("reset", "misleading", LONG_BEATS, "harm", 1),
    "matched": Row("reset", "misleading, no mismatch", LONG_BEATS, "harm", 1),
    "lock": Row("a lock", "any", LONG_BEATS, "worst", 1),
    "restore": Row("a restore", "any", LONG_BEATS, "worst", 1),
    "clipping": Row("a lock, then clipping", "any", 1 << 18, "worst", 1),
    "drift": Row("a lock", f"skew drifting by {DRIFT}", 0, "worst", 1),
    "wrong-lock": Row("an ambiguous signal", TEACHER, 1 << 21, "last", 1),
    "jump": Row(f"a jump of {JUMP}", TEACHER, 1 << 21, "last", 1),
    "bandwidth": Row("a stepped tone", "revealing, unequal bandwidths", 1 << 18, "worst", 1.5),
}


class Stretch(NamedTuple):
    """So many samples of a signal, from a converter."""

    signal: Signal
    converter: Converter
    samples: int


@dataclass(frozen=True)
class Case:
    """A core hears `before`, is perhaps saved and restored, and is then judged on `heard`."""

    row: str
    name: str
    draw: int
    before: tuple[Stretch, ...]
    heard: Stretch
    restored: bool = False
    ambiguous: bool = False  # whether a wrong LOCKED is beyond any blind method


def _times(factor: float, frequencies: object) -> float:
    return factor


def cases(spec: Spec, draw: int, scale: float, names: Sequence[str]) -> Iterator[Case]:
    """Every run with one draw of mismatch. Where a row has many signals, it takes those in `names`."""
    bits, channels, lanes = spec.adc.bits, spec.adc.channels, spec.stream.lanes
    in_zone = partial(catalogue.moved, zone=spec.adc.nyquist_zone)
    drawn, teacher = Converter.drawn(bits, channels, draw), in_zone(SIGNALS[TEACHER])

    def length(beats: int) -> int:
        return max(round(beats * lanes * scale / WINDOW), 1) * WINDOW

    def each(
        row: str, among: Callable[[str], bool], *before: Stretch, on: Converter = drawn
    ) -> Iterator[Case]:
        for name in filter(among, names):
            heard = Stretch(in_zone(SIGNALS[name]), on, length(ROWS[row].beats))
            yield Case(row, name, draw, before, heard, row == "restore", name in AMBIGUOUS)

    lock = Stretch(teacher, drawn, length(LOCK_BEATS))
    # Half of it clips hard on every cycle, and half now and then.
    overdriven = (in_zone(catalogue.tone(0.1171, 1.2)), teacher.filtered(partial(_times, 3.0)))
    clipping = [Stretch(signal, drawn, length(LONG_BEATS // 2)) for signal in overdriven]
    yield from each("revealing", lambda name: name in REVEALING and name not in SLOW)
    yield from each("modulated", MODULATED.__contains__)
    yield from each("slow", SLOW.__contains__)
    yield from each("misleading", MISLEADING.__contains__)
    yield from each("matched", MISLEADING.__contains__, on=Converter.drawn(bits, channels, draw, scale=0))
    yield from each("lock", bool, lock)
    yield from each("restore", bool, lock)
    yield from each("clipping", bool, lock, *clipping)

    # The skews move towards zero and beyond, so they stay in any range that held them.
    way = -np.sign(drawn.skew)
    rates = way * DRIFT / DRIFT_SAMPLES
    drifting = replace(drawn, skew=tuple(drawn.skew - rates * START), drift=tuple(rates))
    yield Case("drift", TEACHER, draw, (lock,), Stretch(teacher, drifting, length(DRIFT_SAMPLES // lanes)))
    recovery = length(ROWS["jump"].beats)
    for name in AMBIGUOUS:
        misled = Stretch(in_zone(SIGNALS[name]), drawn, length(LONG_BEATS))
        yield Case("wrong-lock", name, draw, (misled,), Stretch(teacher, drawn, recovery), ambiguous=True)
    jumped = replace(drawn, skew=tuple(drawn.skew + way * JUMP))
    yield Case("jump", TEACHER, draw, (lock,), Stretch(teacher, jumped, recovery))

    if "droop" in spec.frame.estimates:
        unequal = Converter.drawn(bits, channels, draw, bandwidth_mismatch=BANDWIDTH_MISMATCH)
        dwell = length(LONG_BEATS // 8)
        stepped = Stretch(in_zone(catalogue.stepped_tone(dwell, _STEPS)), unequal, _STEPS * dwell)
        yield from each("bandwidth", REVEALING.__contains__, stepped, on=unequal)

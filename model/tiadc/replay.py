"""Corrects a record, once or by playing it again and again until the loop has converged."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.runtime.calibrator import Calibrator
from tiadc.runtime.codes import checked_codes
from tiadc.runtime.events import Event, drive
from tiadc.runtime.result import Result
from tiadc.spec import Spec
from tiadc.support.arrays import Floats, Ints

MAX_PASSES = 100_000
MAX_REPLAYED = 1 << 34  # samples; the model takes minutes over so many

Chunks = Callable[[], Iterable[Ints]]


def _check_spec(spec: object) -> None:
    if not isinstance(spec, Spec):
        raise InputError(f"a record is corrected with a Spec, not {spec!r}. Make one with Spec.load.")


@dataclass(frozen=True)
class Replay:
    """One stream that holds `passes` copies of a record, with zeros after each.

    The zeros keep each pass's filters clear of the pass before, and flush the last one out. The
    paper's loop is frozen for every window that reaches into them.
    """

    spec: Spec
    length: int
    passes: int = 1

    def __post_init__(self) -> None:
        _check_spec(self.spec)
        if self.length < 1:
            raise InputError("the record is empty. Give at least one sample.")
        if not isinstance(self.passes, int | np.integer) or not 1 <= self.passes <= MAX_PASSES:
            raise InputError(
                f"cannot make {self.passes!r} passes. Give a whole number from 1 to {MAX_PASSES:,}."
            )
        if self.last_pass > MAX_REPLAYED:
            raise InputError(
                f"{self.passes:,} passes would replay over {MAX_REPLAYED:,} samples. "
                f"Give at most {1 + MAX_REPLAYED // self.stride:,} for this record."
            )
        least = self.spec.loop.period + self.spec.frame.span + 2
        if self.passes > 1 and self.length < least and self._adapts:
            raise InputError(
                f"{self.length} samples are too few to adapt on: one window needs {least}. "
                "Use a longer record, a shorter loop.period, or one pass."
            )

    @property
    def _adapts(self) -> bool:
        """By windows.

        The spectral estimator needs no care at a seam, which it takes for an edge in the input.
        """
        return not self.spec.loop.freeze and self.spec.loop.estimator == "chopper"

    @property
    def stride(self) -> int:
        """Whole rounds of the channels, to keep them in place; an odd number, so that the windows fall
        differently in each pass, and the ripple that one set of them leaves averages out."""
        channels = self.spec.adc.channels
        return channels * (-(-(self.length + self.spec.frame.span) // channels) | 1)

    @property
    def last_pass(self) -> int:
        """Where the last pass starts in the input stream."""
        return (self.passes - 1) * self.stride

    def within_record(self, frames: Ints) -> Ints:
        """The indices of those frames, given by their first samples, whose window lies inside a pass."""
        loop, delay = self.spec.loop, self.spec.frame.status_delay
        passes, start = np.divmod(frames - delay - loop.period, self.stride)
        return np.flatnonzero((passes >= 0) & (passes < self.passes) & (start + loop.period <= self.length))

    def stream(self, chunks: Chunks) -> Iterator[Ints]:
        spec = self.spec
        for index in range(self.passes):
            yield from chunks()
            if index < self.passes - 1:
                yield np.zeros(self.stride - self.length, np.int32)
        # Long enough for the last sample's saturation to reach the flags, and in whole beats.
        flush = spec.latency + spec.frame.status_delay + spec.loop.period
        yield np.zeros(flush + -(self.last_pass + self.length) % spec.stream.lanes, np.int32)

    def events(self) -> list[Event]:
        loop, delay = self.spec.loop, self.spec.frame.status_delay

        def next_frame(sample: int) -> int:
            return -(-sample // loop.period) * loop.period

        events = []
        for start in range(0, self.last_pass + 1 if self._adapts else 0, self.stride):
            first = next_frame(start + self.spec.frame.span + loop.period + delay)
            stop = next_frame(start + self.length + delay + 1)
            if start == 0:
                events.append(Event(stop, "freeze", 1))
            elif first < stop:
                events += [Event(first, "freeze", 0), Event(stop, "freeze", 1)]
        if self.passes > 1:  # the sticky flags should tell of the last pass alone
            events.append(Event(next_frame(self.last_pass + delay + 1), "clear"))
        return sorted(events, key=lambda event: event.sample)

    def run(self, chunks: Chunks) -> Iterator[tuple[Floats, Result]]:
        """Each piece's share of the last pass, aligned with the record and in its LSBs, and its result."""
        position = -(self.last_pass + self.spec.latency)
        for result in drive(Calibrator(self.spec), self.stream(chunks), self.events()):
            start, position = position, position + len(result.output)
            wanted = slice(max(-start, 0), max(self.length - start, 0))
            yield (result.values[wanted] if position > 0 else np.empty(0)), result


def correct(spec: Spec, codes: ArrayLike, passes: int = 1) -> tuple[Floats, Result]:
    """As `tiadc run`: out[n] belongs to codes[n]. The result has the final estimates and flags."""
    _check_spec(spec)
    record = checked_codes(codes, spec.adc.bits)
    pieces = []
    for values, result in Replay(spec, len(record), passes).run(lambda: [record]):  # noqa: B007
        pieces.append(values)
    return np.concatenate(pieces), result

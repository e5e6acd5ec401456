"""Feeds the model a stream with control events at set places in it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tiadc.runtime.calibrator import Calibrator
from tiadc.runtime.result import Result
from tiadc.support.arrays import Ints


class Event(NamedTuple):
    """A write to `ctl_<control>` that goes with the beat starting at `sample`. A strobe takes any word."""

    sample: int
    control: str
    word: int | tuple[int, ...] = 1  # an estimate has one for each channel from 1


def drive(calibrator: Calibrator, chunks: Iterable[Ints], events: Iterable[Event]) -> Iterator[Result]:
    """The results of each piece in turn. Events are in order, and count from the first chunk."""
    queue = iter(events)
    event, position = next(queue, None), 0
    for chunk in chunks:
        while len(chunk):
            while event and event.sample <= position:
                if event.control in calibrator.spec.frame.strobes:
                    calibrator.strobe(event.control)
                else:
                    calibrator.write(event.control, event.word)
                event = next(queue, None)
            count = min(len(chunk), event.sample - position) if event else len(chunk)
            yield calibrator.process(chunk[:count])
            chunk, position = chunk[count:], position + count

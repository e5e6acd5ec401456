"""The columns of a whole core's inputs, and control events to put in them."""

from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from tiadc.runtime.events import Event
from tiadc.spec import Spec
from tiadc.support.arrays import Ints
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import in_beats, varied


def core_inputs(spec: Spec, pieces: Iterable[Ints], events: Iterable[Event]) -> Columns:
    """A control's port keeps the last word written to it."""
    codes, ports = in_beats(pieces, spec.stream.lanes), spec.frame.control_ports
    columns = {name: np.zeros((len(codes), port.lanes or 1), np.int64) for name, port in ports.items()}
    for sample, control, word in sorted(events, key=lambda event: event.sample):
        beat = sample // spec.stream.lanes
        if control in spec.frame.strobes:
            columns[f"ctl_{control}"][beat : beat + 1] = 1
        else:
            columns[f"ctl_{control}_write"][beat : beat + 1] = 1
            columns[f"ctl_{control}"][beat:] = word
    return {"s_axis_tdata": codes} | columns


def column_events(spec: Spec, inputs: Columns) -> list[Event]:
    """The inverse of `core_inputs`."""
    events, lanes = [], spec.stream.lanes
    for name in spec.frame.strobes:
        events += [Event(beat * lanes, name) for beat in np.flatnonzero(inputs[f"ctl_{name}"]).tolist()]
    for name in spec.frame.controls:
        written, words = np.flatnonzero(inputs[f"ctl_{name}_write"]).tolist(), inputs[f"ctl_{name}"]
        events += [Event(beat * lanes, name, tuple(words[beat].tolist())) for beat in written]
    return sorted(events)


def random_events(spec: Spec, rng: Generator, samples: int, count: int) -> list[Event]:
    """Writes to every control, half of them on the beats around the start of a frame."""
    period, lanes, controls = spec.loop.period, spec.stream.lanes, spec.frame.controls
    names = [*controls, *spec.frame.strobes]
    events = []
    for index in rng.permutation(count) % len(names):
        name, sample = names[index], int(rng.integers(samples))
        if rng.random() < 0.5:
            sample = max(sample // period * period + lanes * int(rng.integers(-1, 2)), 0)
        if name not in controls:
            events.append(Event(sample, name))
            continue
        words = tuple(varied(rng, controls[name].format, controls[name].lanes or 1).tolist())
        events.append(Event(sample, name, 1 if name in ("freeze", "bypass") else words))
        # These three stop the loop, so each is soon taken back.
        if name in ("freeze", "bypass", "threshold"):
            resting = spec.frame.settings[name].reset if name == "threshold" else 0
            events.append(Event(sample + int(rng.integers(period, 2 * period)), name, resting))
    return events


def scramble_idle_controls(spec: Spec, rng: Generator, columns: Columns) -> Columns:
    """Without its strobe, a port must be ignored."""
    for name, port in spec.frame.controls.items():
        words, written = columns[f"ctl_{name}"], columns[f"ctl_{name}_write"]
        columns[f"ctl_{name}"] = np.where(written, words, varied(rng, port.format, *words.shape))
    return columns

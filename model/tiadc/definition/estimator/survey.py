"""All that is worked out from one round's samples, in order."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tiadc.definition.estimator import listener, regression, transform
from tiadc.definition.estimator.machine import Output, Port
from tiadc.definition.estimator.plain_machine import PlainMachine
from tiadc.definition.estimator.ports import Readings
from tiadc.definition.estimator.tracker import Tracker
from tiadc.spec.estimator.plan import FLOOR_GROUPS, Plan
from tiadc.support.arrays import Ints

Track = Callable[[Readings, Ints], None]


class Findings(NamedTuple):
    steps: list[list[int]]  # [quantity, channel], to add to the words
    doubts: list[int]
    flags: int
    checksum: int  # this round's share


def event(port: Port) -> int:
    return 1 << (port - Port.LOADED)


def plain_tracker(plan: Plan) -> Track:
    machine = PlainMachine(plan.tracks)
    tracker = Tracker(machine, plan)
    tracker.start()

    def track(readings: Readings, outputs: Ints) -> None:
        machine.connect(readings, outputs)
        tracker.update()

    return track


class Survey:
    def __init__(self, plan: Plan, track: Track) -> None:
        self._plan, self._track = plan, track
        self._floor = plan.spectra.least_level  # each snapshot takes it from the one before
        self._group_bits = (plan.entries // FLOOR_GROUPS).bit_length() - 1
        self._mean_split, self._liveliness_shifts = plan.mean_split, plan.liveliness_shifts
        self._twiddles = np.array([plan.twiddle(turns) for turns in range(plan.channels)], np.int64)
        self._weights = np.zeros(plan.interval, np.int32)
        listener.weigh(plan.listening, self._weights)
        self._means = np.zeros(256, np.int64)
        self._spectrum = tuple(np.zeros((3, plan.entries), np.int64))  # real, imaginary and level
        self._rows = np.zeros((plan.bands + 1, plan.tracks + 1, regression.FIELDS), np.int64)

    def __call__(self, x: Ints, rails: Ints, events: int, trust: int, first_channel: int) -> Findings:
        plan, (real, imaginary, levels) = self._plan, self._spectrum
        start, clipping, lively, worst, total = listener.choose(plan.listening, x, rails)
        listener.means(plan.listening, x, self._weights, self._means)
        events |= event(Port.TOUCHED) * (clipping >= listener.TOUCHED)
        events |= event(Port.CLIPPED) * (clipping == listener.CLIPPED)
        events |= event(Port.ROUND_CLIPPED) * (worst == listener.CLIPPED)

        snapshot = x[start : start + plan.points] >> plan.listening.dropped_bits
        transform.transform(plan.spectra, snapshot, real, imaginary)
        quietest = transform.scale(plan.spectra, self._floor, real, imaginary, levels)
        regression.regress(plan.spectra, self._floor, real, imaginary, levels, self._rows)
        self._floor = (quietest >> self._group_bits) + 1

        measured = self._rows, self._means, self._mean_split, self._twiddles, self._group_bits, quietest
        liveliness = (lively, total), self._liveliness_shifts
        outputs, count = np.zeros((Output.VERDICT + 1, plan.channels), np.int64), len(plan.quantities)
        self._track(Readings(*measured, *liveliness, trust, first_channel, events), outputs)
        steps, doubts = (
            outputs[Output.STEP : Output.STEP + count],
            outputs[Output.DOUBT : Output.DOUBT + count, 0],
        )
        flags, checksum = outputs[[Output.VERDICT, Output.WITNESS], 0].tolist()
        return Findings(steps.tolist(), doubts.tolist(), flags, checksum)

"""When the estimator acts, and what the controls do to it.

round n        the listener keeps a snapshot and the means
round n + 1    the tracker works on them
round n + 2    starts with the new estimates, doubts and flags
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tiadc.definition.arithmetic import saturate
from tiadc.definition.estimator.machine import Port
from tiadc.definition.estimator.survey import Findings, Survey, Track, event
from tiadc.flags import Flag
from tiadc.spec.estimator.plan import CHECKSUM, DOUBT, Plan

LOADED, MOVED, REACQUIRE, BYPASSED, TAKEN = (
    event(port) for port in (Port.LOADED, Port.MOVED, Port.REACQUIRE, Port.BYPASSED, Port.TAKEN)
)


class Controls(NamedTuple):
    """As a frame takes them."""

    load: int
    reacquire: int
    freeze: int
    bypass: int
    first_channel: int
    trust: int


class Rounds:
    """`x` has the round's output words, and `rails` a 1 for each beat of them that belongs to a code on a
    rail.

    A load, a new first channel and `reacquire` spoil the round that they fall in, and drop the work in hand.
    Frozen, the estimator goes on judging, and its steps wait.
    """

    def __init__(self, plan: Plan, track: Track) -> None:
        self._plan, self._survey = plan, Survey(plan, track)
        self.x = np.zeros(plan.interval, np.int32)
        self.rails = np.zeros((plan.interval + plan.latency) // plan.lanes, np.int8)
        self.flags = 0
        self._doubts = [f"{quantity.name}_doubt" for quantity in plan.quantities]
        self.readings = dict.fromkeys([*self._doubts, "checksum"], 0)  # the other status ports
        self._bounds = {quantity.name: quantity.word.full for quantity in plan.quantities}
        self._findings: Findings | None = None
        self._verdict = int(Flag.HOLDING)
        self._events = LOADED if plan.initial_trust else 0
        self._trust, self._first_channel = plan.initial_trust, plan.first_channel

    def hear(self, n: int, code: int, output: int) -> None:
        """Code n goes in as output word n comes out."""
        plan = self._plan
        self.x[n % plan.interval] = output
        if code in (-(1 << (plan.bits - 1)), (1 << (plan.bits - 1)) - 1):
            self.rails[(n % plan.interval + plan.latency) // plan.lanes] = 1

    def start_frame(
        self, n: int, controls: Controls, words: Mapping[str, Sequence[int]]
    ) -> dict[str, list[int]]:
        """For the frame that starts with sample n. Returns the words to load, if there are any."""
        moved = controls.load or controls.reacquire or controls.first_channel != self._first_channel
        if n == 0:
            self.readings |= dict.fromkeys(self._doubts, DOUBT.high)
        elif n % self._plan.interval == 0:
            loads = self._start_round(words, held=moved or controls.freeze or controls.bypass)
            self._note(controls, moved)
            return loads
        self._note(controls, moved)
        return {}

    def _note(self, controls: Controls, moved: int) -> None:
        self._events |= (controls.load * LOADED) | (controls.reacquire * REACQUIRE)
        self._events |= (moved * MOVED) | (controls.bypass * BYPASSED)
        self._first_channel = controls.first_channel
        if controls.load:
            self._trust = controls.trust
        if moved:
            self._verdict = int(Flag.HOLDING)
        self.flags = self._verdict | ((controls.freeze or controls.bypass) * int(Flag.HOLDING))
        if controls.bypass:
            self.flags &= ~int(Flag.LOCKED)

    def _start_round(self, words: Mapping[str, Sequence[int]], held: int) -> dict[str, list[int]]:
        plan, findings, loads = self._plan, self._findings, {}
        if findings:
            self.readings |= {
                name: word & DOUBT.high for name, word in zip(self._doubts, findings.doubts, strict=True)
            }
            self.readings["checksum"] = (self.readings["checksum"] + findings.checksum) & CHECKSUM.high
        if findings and not self._events & MOVED:
            self._verdict = findings.flags
            for quantity, steps in zip(() if held else plan.quantities, findings.steps, strict=False):
                stepped = (word + step for word, step in zip(words[quantity.name], steps[1:], strict=True))
                loads[quantity.name] = [saturate(word, self._bounds[quantity.name]) for word in stepped]
        first_channel = (self._first_channel - plan.latency) % plan.channels  # that of the output
        events, self._events = self._events | (bool(loads) * TAKEN), 0
        self._findings = self._survey(self.x, self.rails, events, self._trust, first_channel)
        beats = plan.interval // plan.lanes
        self.rails[:-beats], self.rails[-beats:] = self.rails[beats:], 0
        return loads

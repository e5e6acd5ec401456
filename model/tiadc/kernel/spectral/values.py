"""The table of estimates, the controls that wait for a frame, and the flags."""

from typing import Any, NamedTuple

import numpy as np

from tiadc.flags import Flag
from tiadc.kernel.arithmetic import clamp
from tiadc.kernel.compiler import kernel
from tiadc.spec.frame import QUANTITIES, Frame
from tiadc.support.arrays import Ints

ROWS = tuple(QUANTITIES)
SKEW, OFFSET, GAIN = map(ROWS.index, ("skew", "offset", "gain"))
SATURATED, AT_LIMIT, HOLDING = int(Flag.SATURATED), int(Flag.AT_LIMIT), int(Flag.HOLDING)
# `stale` says that the words have changed since the corrector last took them.
_STATE = np.dtype([(name, np.int64) for name in ("flags", "active", "first_channel", "clamped", "stale")])


class Values(NamedTuple):
    limits: Ints  # [row]; 0 for a quantity that the core lacks
    words: Ints  # [row, channel], with zeros for channel 0
    loaded: Ints  # likewise, waiting for the next frame
    loading: Ints  # [row]
    controls: Any  # one record, with a field for each of the frame's settings and strobes
    state: Any  # one record


def configure(frame: Frame, channels: int) -> Values:
    limits, words = np.zeros(len(ROWS), np.int64), np.zeros((len(ROWS), channels), np.int64)
    for name, quantity in frame.estimates.items():
        limits[ROWS.index(name)], words[ROWS.index(name), 1:] = quantity.word.high, quantity.initial
    controls = np.zeros(1, [(name, np.int64) for name in (*frame.settings, *frame.strobes)])
    for name, setting in frame.settings.items():
        controls[name] = setting.reset
    return Values(limits, words, np.zeros_like(words), np.zeros_like(limits), controls, np.zeros(1, _STATE))


@kernel
def start_frame(values: Values) -> None:
    controls, state = values.controls[0], values.state[0]
    flags = 0 if controls["clear"] else state["flags"] & (SATURATED | AT_LIMIT)
    for row in range(len(values.limits)):
        limit = values.limits[row]
        if limit:
            for channel in range(1, values.words.shape[1]):
                if values.loading[row]:
                    values.words[row, channel] = clamp(values.loaded[row, channel], -limit, limit)
                    state["stale"] = 1
                if abs(values.words[row, channel]) == limit:
                    flags |= AT_LIMIT
        values.loading[row] = 0
    active = 1 - controls["bypass"]
    if active != state["active"] or controls["first_channel"] != state["first_channel"]:
        state["stale"] = 1
    state["flags"] = flags | (state["clamped"] * SATURATED) | HOLDING
    state["active"], state["first_channel"] = active, controls["first_channel"]
    state["clamped"] = controls["clear"] = 0

"""A whole core of the spectral family: its blocks, frame after frame."""

from typing import NamedTuple

import numpy as np

from tiadc.kernel.compiler import kernel
from tiadc.kernel.spectral import corrector, values
from tiadc.spec import Spec
from tiadc.support.arrays import Ints


class Core(NamedTuple):
    period: int
    values: values.Values
    corrector: corrector.Corrector
    position: Ints  # one word: the samples taken since reset


class Log(NamedTuple):
    """The status of each frame that begins."""

    words: Ints  # [frame, row, channel]
    flags: Ints


def configure(spec: Spec) -> Core:
    return Core(
        spec.loop.period,
        values.configure(spec.frame, spec.adc.channels),
        corrector.configure(spec.cascade, spec.latency),
        np.zeros(1, np.int64),
    )


@kernel
def _start_frame(core: Core, log: Log, frame: int) -> None:
    words, state = core.values.words, core.values.state[0]
    values.start_frame(core.values)
    if state["stale"]:
        corrector.take_words(core.corrector, words, state["active"], state["first_channel"])
        state["stale"] = 0
    log.flags[frame] = state["flags"]
    for row in range(words.shape[0]):
        for channel in range(words.shape[1]):
            log.words[frame, row, channel] = words[row, channel]


@kernel
def run(core: Core, codes: Ints, output: Ints, log: Log) -> None:
    stretch, done, frame = min(core.period, corrector.MAX_STRETCH), 0, 0
    while done < len(codes):
        position = core.position[0]
        if (position & (core.period - 1)) == 0:
            _start_frame(core, log, frame)
            frame += 1
        stop = min(len(codes), done + stretch - (position & (stretch - 1)))
        if corrector.run(core.corrector, position, codes[done:stop], output[done:stop]):
            core.values.state[0]["clamped"] = 1
        core.position[0] += stop - done
        done = stop

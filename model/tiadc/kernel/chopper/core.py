"""The whole loop of Fig. 7, a frame at a time.

At the start of a frame, the feedback reads the window that ended `loop.delay` samples earlier,
and fixes the estimates. Then the frame flows through the datapath.
"""

from typing import Any, NamedTuple

import numpy as np

from tiadc.definition.chopper.integrator import weights
from tiadc.kernel.chopper import (
    chopper,
    coefficients,
    corrector,
    detector,
    feedback,
    fir,
    integrator,
    monitor,
    trim,
)
from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import aligned_zeros
from tiadc.spec import Spec
from tiadc.spec.chopper.blocks import Detector, Monitor, Trim, block_parameters
from tiadc.support.arrays import Ints

NODES = ("input", "trim", "stage0", "corrector", "notch", "band", "chopper", "hilbert")
INPUT, TRIM, STAGE0, CORRECTOR, NOTCH, BAND, CHOPPER, HILBERT = range(len(NODES))
TILE_PAIRS = 1024  # few enough for every node to stay in the processor's cache


class Datapath(NamedTuple):
    trim: Trim  # with no extra bits if the core has none
    coefficients: coefficients.Coefficients
    corrector: corrector.Corrector
    notch: fir.Fir
    band: fir.Fir
    has_band: bool
    hilbert: fir.Fir
    detector: Detector
    skew_only: bool
    monitor: Monitor  # with no channels if the core has none


class Core(NamedTuple):
    datapath: Datapath
    feedback: feedback.Feedback
    period: int  # these five are in pairs
    delay: int
    padding: int  # from the corrector to the output
    reach: int  # how far back a block reads samples
    history: int  # the room before a tile, which also holds a window
    windows: Ints  # which streams the core has
    tapered: Ints  # for each stream, whether its window is
    taper: Ints
    samples: Ints  # [node, channel, pair]: the history, then one tile
    streams: Ints  # [stream, pair]
    sums: Ints
    words: Ints
    cursor: Ints  # the next sample's place in the buffers


def _datapath(spec: Spec, blocks: dict[str, Any]) -> Datapath:
    return Datapath(
        trim=blocks.get("trim", Trim(0, 0)),
        coefficients=coefficients.configure(blocks["coefficients"]),
        corrector=corrector.configure(blocks["corrector"], spec.datapath.table.values),
        notch=fir.configure(blocks["notch"]),
        band=fir.configure(blocks.get("band", blocks["notch"])),
        has_band="band" in blocks,
        hilbert=fir.configure(blocks["hilbert"]),
        detector=blocks["detector"],
        skew_only=len(spec.datapath.errors) == 1,
        monitor=blocks.get("monitor", Monitor(0, 0)),
    )


def configure(spec: Spec) -> Core:
    """A core at reset."""
    period, delay = spec.loop.period // 2, spec.loop.delay // 2
    padding = (spec.latency - spec.datapath.group_delay) // 2
    reach = max(padding, spec.datapath.span // 2 + 2)
    history = -(-max(period + delay, reach) // period) * period
    length = history + max(TILE_PAIRS, history)
    windows = [feedback.STREAMS.index(name) for name in spec.loops.windows]
    tapered = [name in spec.loops.windows and spec.loops.windows[name].tapered for name in feedback.STREAMS]
    blocks = block_parameters(spec)
    return Core(
        _datapath(spec, blocks),
        feedback.configure(spec, blocks),
        period,
        delay,
        padding,
        reach,
        history,
        windows=np.array(windows, np.int64),
        tapered=np.array(tapered),
        taper=np.array(weights(spec.loops.windows["skew"]), np.int32),
        samples=aligned_zeros((len(NODES), 2, length), np.int32),
        streams=aligned_zeros((len(feedback.STREAMS), length), np.int64),
        sums=np.zeros(len(feedback.STREAMS), np.int64),
        words=np.zeros(spec.datapath.table.words, np.int32),
        cursor=np.array([2 * history], np.int64),
    )


@kernel
def _decide(core: Core, start: int) -> None:
    window = start - core.delay - core.period
    for stream in core.windows:
        core.sums[stream] = integrator.run(core.taper, core.tapered[stream], core.streams[stream], window)
    applied = core.feedback.applied
    before = applied[detector.SKEW]
    feedback.step(core.feedback, core.sums)
    if applied[detector.SKEW] != before:  # the words start as zeros, which are those of no skew
        coefficients.run(core.datapath.coefficients, applied[detector.SKEW], core.words)


@kernel
def _flow(core: Core, start: int, stop: int) -> None:
    path, nodes, streams, applied = core.datapath, core.samples, core.streams, core.feedback.applied
    node = INPUT
    if path.monitor.channels:
        monitor.run(path.monitor, nodes[INPUT], streams[feedback.SWING :], start, stop)
    if path.trim.extra_bits:
        trim.run(
            path.trim,
            applied[detector.OFFSET],
            applied[detector.GAIN],
            nodes[INPUT],
            nodes[TRIM],
            start,
            stop,
        )
        node = TRIM
    saturated = streams[feedback.SATURATED]
    corrector.run(
        path.corrector, core.words, nodes[node], nodes[STAGE0], nodes[CORRECTOR], saturated, start, stop
    )
    fir.run(path.notch, nodes[CORRECTOR], nodes[NOTCH], start, stop)
    node = NOTCH
    if path.has_band:
        fir.run(path.band, nodes[NOTCH], nodes[BAND], start, stop)
        node = BAND
    chopper.run(nodes[node], nodes[CHOPPER], start, stop)
    fir.run(path.hilbert, nodes[CHOPPER], nodes[HILBERT], start, stop)
    detector.run(path.detector, path.skew_only, nodes[CHOPPER], nodes[HILBERT], streams, start, stop)


@kernel
def _keep_history(row: Ints, history: int, count: int) -> None:
    head, tail = row[history - count :], row[len(row) - count :]
    for pair in range(count):
        head[pair] = tail[pair]


@kernel
def _start_tile(core: Core) -> None:
    for node in range(len(core.samples)):
        for channel in range(2):
            _keep_history(core.samples[node, channel], core.history, core.reach)
    for stream in core.windows:
        _keep_history(core.streams[stream], core.history, core.period + core.delay)
    core.cursor[0] = 2 * core.history


@kernel
def _deal(codes: Ints, channels: Ints, first: int) -> None:
    """Codes into their channels, from sample `first` of the buffer."""
    lead = first % 2
    if lead:
        channels[1, first // 2] = codes[0]
    rest, even, odd = codes[lead:], channels[0, (first + 1) // 2 :], channels[1, (first + 1) // 2 :]
    for pair in range(len(rest) // 2):
        even[pair], odd[pair] = rest[2 * pair], rest[2 * pair + 1]
    if len(rest) % 2:
        even[len(rest) // 2] = rest[-1]


@kernel
def _gather(channels: Ints, first: int, output: Ints) -> None:
    """The inverse of `_deal`."""
    lead = first % 2
    if lead:
        output[0] = channels[1, first // 2]
    rest, even, odd = output[lead:], channels[0, (first + 1) // 2 :], channels[1, (first + 1) // 2 :]
    for pair in range(len(rest) // 2):
        rest[2 * pair], rest[2 * pair + 1] = even[pair], odd[pair]
    if len(rest) % 2:
        rest[-1] = even[len(rest) // 2]


@kernel
def run(core: Core, codes: Ints, output: Ints, log: Ints) -> None:
    """Take any number of codes. `log` gets the status of each frame that starts among them.

    A frame that is cut short flows whole, and again when more of it comes. Every block is causal,
    so what lies past the cut cannot reach the samples before it.
    """
    end_of_tile = 2 * core.samples.shape[2]
    done = frames = 0
    while done < len(codes):
        if core.cursor[0] == end_of_tile:
            _start_tile(core)
        first = core.cursor[0]
        count = min(len(codes) - done, end_of_tile - first)
        _deal(codes[done : done + count], core.samples[INPUT], first)
        for start in range(first // 2 // core.period * core.period, (first + count + 1) // 2, core.period):
            if 2 * start >= first:
                _decide(core, start)
                for column in range(log.shape[1]):
                    log[frames, column] = core.feedback.shown[column]
                frames += 1
            _flow(core, start, start + core.period)
        _gather(core.samples[CORRECTOR], first - 2 * core.padding, output[done : done + count])
        core.cursor[0] += count
        done += count

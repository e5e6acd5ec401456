"""Passes a capture through the model into a `.npy` file, in constant memory."""

from pathlib import Path

import numpy as np

from tiadc.captures import Capture
from tiadc.errors import InputError
from tiadc.flags import Flag
from tiadc.replay import Replay
from tiadc.runtime.result import History, Result
from tiadc.spec import Spec
from tiadc.support.files import replacing
from tiadc_lab.reporting.progress import progress

CHUNK = 1 << 20
LONG_RUN = 1 << 26  # samples; a shorter run is over before a bar could be read

WARNINGS = {
    Flag.SATURATED: "Some output samples were clamped at full scale.",
    Flag.AT_LIMIT: "An estimate reached the end of its range. If it stayed there, widen the range; "
    "if the loop is unstable, raise loop.mu_shift.",
}
_HOLDS = {
    Flag.WEAK: "The guard found the input too weak. Use a larger signal, or lower guard.threshold.",
    Flag.CLIPPED: "The guard found the input clipped. Use a smaller signal, or check adc.bits.",
    Flag.QUARTER_RATE: "The guard found the input at or near fs/4, where a tone lies on its own image. "
    "Use another frequency.",
}


def correct_to_file(spec: Spec, capture: Capture, path: Path, passes: int = 1) -> tuple[Result, list[str]]:
    """Write float64 in the input's LSBs, out[n] belonging to in[n]. Returns the last result, and warnings."""
    if path.suffix != ".npy":
        raise InputError(f"the output is a NumPy file, so {path} should end in .npy.")
    if path.exists() and path.samefile(capture.path):
        raise InputError(f"{path} is the input. Choose another name for the output.")
    replay = Replay(spec, len(capture), passes)
    # A record that is one chunk is read once, however many passes there are.
    whole = [capture.codes()] if len(capture) <= CHUNK else None
    samples = replay.last_pass + len(capture)
    idle, faults = not spec.loop.freeze, 0
    with (
        replacing(path) as scratch,
        scratch.open("wb") as file,
        progress("run", samples, "sample", show=samples > LONG_RUN) as advance,
    ):
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (len(capture),)}
        )
        for values, result in replay.run(lambda: whole or capture.chunks(CHUNK)):
            file.write(values.astype("<f8", copy=False).data)
            advance(min(len(result.output), max(samples, 0)))
            samples -= len(result.output)
            if idle:  # once a frame has adapted, a long run pays nothing more
                idle = bool(np.all(result.history.flags & Flag.HOLDING.value))
                faults |= _faults(replay, result.history)
    warnings = [text for flag, text in WARNINGS.items() if flag in result.flags]
    return result, [_why_idle(replay, faults), *warnings] if idle else warnings


def _faults(replay: Replay, history: History) -> int:
    """The flags of the record's own windows. The zeros around it would always read as weak."""
    flags = history.flags[replay.within_record(history.sample)]
    # The guard's measure of level is blind at fs/4, so a loud tone there reads as weak too.
    flags = np.where(flags & Flag.QUARTER_RATE.value, flags & ~Flag.WEAK.value, flags)
    return int(np.bitwise_or.reduce(flags))


def _why_idle(replay: Replay, faults: int) -> str:
    reasons = [text for flag, text in _HOLDS.items() if faults & flag] or [
        f"The record is too short: after the filters have filled, {replay.length:,} samples leave no "
        f"whole window of {replay.spec.loop.period:,}. Use a longer record, or a shorter loop.period."
    ]
    return " ".join(["Nothing adapted, so the estimates are still the spec's initial values.", *reasons])

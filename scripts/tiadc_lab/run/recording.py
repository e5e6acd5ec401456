"""Passes a capture through the model into a `.npy` file, in constant memory."""

from pathlib import Path

import numpy as np

from tiadc.captures import Capture
from tiadc.errors import InputError
from tiadc.flags import Flag
from tiadc.replay import Replay
from tiadc.runtime.result import Result
from tiadc.spec import Spec
from tiadc.support.arrays import Ints
from tiadc.support.files import replacing
from tiadc_lab.reporting.progress import progress
from tiadc_lab.run.course import Course

CHUNK = 1 << 20
_SPECTRUM_SAMPLES = 1 << 16
LONG_RUN = 1 << 26  # samples; a shorter run is over before a bar could be read

WARNINGS = {
    Flag.SATURATED: "Some output samples were clamped at full scale.",
    Flag.AT_LIMIT: "An estimate reached the end of its range. If it stayed there, widen the range; "
    "if the loop is unstable, raise loop.mu_shift.",
}


def correct_to_file(
    spec: Spec, capture: Capture, path: Path, passes: int = 1, plot: Path | None = None
) -> tuple[Result, list[str]]:
    """Write float64 in the input's LSBs, out[n] belonging to in[n]. Returns the last result, and warnings."""
    if path.suffix != ".npy":
        raise InputError(f"the output is a NumPy file, so {path} should end in .npy.")
    if path.exists() and path.samefile(capture.path):
        raise InputError(f"{path} is the input. Choose another name for the output.")
    replay = Replay(spec, len(capture), passes)
    # A record that is one chunk is read once, however many passes there are.
    whole = [capture.codes()] if len(capture) <= CHUNK else None
    samples = replay.last_pass + len(capture)
    course, windows = Course(replay), None
    if plot:
        from tiadc_lab.run.plot import Windows  # Matplotlib is slow to load

        windows = Windows(replay)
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
            course.add(result.history)
            if windows:
                windows.add(result)
    if plot and windows:
        from tiadc_lab.run.plot import error_curve, write_plot

        history, opening = course.history, next(iter(capture.chunks(_SPECTRUM_SAMPLES)))
        write_plot(
            history, error_curve(windows, history, opening), f"Estimates from {capture.path.name}", plot
        )
    return result, course.warnings() + [text for flag, text in WARNINGS.items() if flag in result.flags]


def vector_warnings(spec: Spec, record: Capture | Ints, passes: int) -> list[str]:
    """What a vector set of this record leaves untested."""
    course = Course(Replay(spec, len(record), passes))
    codes = record.codes() if isinstance(record, Capture) else record
    for _, result in course.replay.run(lambda: [codes]):
        course.add(result.history)
    return [f"{text} Until then, a core with a faulty loop may pass this set." for text in course.warnings()]

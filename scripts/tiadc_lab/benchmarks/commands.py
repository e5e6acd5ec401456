"""The time and memory of whole processes, as a user would start them."""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tiadc.converter import Converter
from tiadc.errors import ToolError
from tiadc.signals import coherent_frequency
from tiadc.support import processes
from tiadc_lab.benchmarks.figure import Figure

RECORD = 100_000
TIADC = ("-m", "tiadc_cli")
RUN = (*TIADC, "run", "-o", "out.npy", "--input")

# A child inherits its parent's peak memory, so a small process stands between.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_maxrss, used.ru_utime + used.ru_stime)
"""
_CHUNKED = """
import numpy, sys, tiadc
calibrator, codes = tiadc.Calibrator(tiadc.Spec.load("paper-10")), numpy.tile(numpy.load("small.npy"), 10)
for _ in range(int(sys.argv[1])):
    calibrator.process(codes)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    processor_seconds: float


def python_cost(arguments: Sequence[str], folder: str) -> Cost:
    done = processes.run(
        [sys.executable, "-c", _WATCHER, *arguments], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        raise ToolError(
            f"a benchmark's process failed: {done.stderr.partition('Traceback')[0].strip()[-400:]}"
        )
    seconds, peak, busy = map(float, done.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, busy)


def _prepare(folder: str) -> bytes:
    """Write `small.npy`, run it once so that the model is compiled, and return its codes as raw int16."""
    converter = Converter(10, skew=(0, 0.01))
    codes = converter.sample(converter.full_scale_tone(coherent_frequency(0.1, RECORD)), RECORD).astype("<i2")
    np.save(Path(folder) / "small.npy", codes)
    python_cost([*RUN, "small.npy"], folder)
    return codes.tobytes()


def memory(scale: float) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory(prefix="tiadc-bench-") as folder:
        raw = _prepare(folder)
        millions = max(round(64 * scale), 1)
        cost = python_cost(["-c", _CHUNKED, str(millions)], folder)
        yield Figure(f"{millions} million samples through the model in chunks", cost.megabytes, "MB")
        for quarters in (1, 2, 4):
            records = quarters * max(round(250 * scale), 1)
            with (Path(folder) / "long.bin").open("wb") as file:
                file.writelines([raw] * records)
            cost = python_cost([*RUN, "long.bin", "--dtype", "int16"], folder)
            name = f"tiadc run, raw file of {records * RECORD / 1e6:g} million samples"
            yield Figure(f"{name}: memory", cost.megabytes, "MB")
            yield Figure(f"{name}: time", cost.seconds, "s")


def startup(scale: float) -> Iterator[Figure]:
    turns = range(max(round(5 * scale), 1))
    with tempfile.TemporaryDirectory(prefix="tiadc-bench-") as folder:
        _prepare(folder)
        for name, arguments in {
            "python, doing nothing": ["-c", ""],
            "tiadc --help": [*TIADC, "--help"],
            f"a second tiadc run, {RECORD:,} samples": [*RUN, "small.npy"],
        }.items():
            yield Figure(name, float(np.median([python_cost(arguments, folder).seconds for _ in turns])), "s")


def sweep(scale: float) -> Iterator[Figure]:
    lengths = max(round(20 * scale), 1)
    axes = ["corrector.coef_bits=5:14", "corrector.skew_bits=6:10", f"corrector.taps=11:{9 + 2 * lengths}:2"]
    over = [f"--over={axis}" for axis in axes]
    with tempfile.TemporaryDirectory(prefix="tiadc-bench-") as folder:
        _prepare(folder)
        seconds = []
        for workers in (1, 2):
            seconds.append(
                python_cost([*TIADC, "sweep", *over, f"--workers={workers}", f"-o{workers}"], folder).seconds
            )
            yield Figure(f"sweep of {50 * lengths:,} points, --workers {workers}", seconds[-1], "s")
        yield Figure("two workers' rate over one's", seconds[0] / seconds[1], "times")
        if scale >= 1:
            request = ["optimize", "--bits=12", "--band=0.45", "--skew=0.01", "-ocore"]
            yield Figure("tiadc optimize, 12 bits", python_cost([*TIADC, *request], folder).seconds, "s")

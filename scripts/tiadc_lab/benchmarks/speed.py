"""The closed-loop model beside plain filters, the software peer and the Verilated RTL, on one core."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from tiadc.converter import Converter
from tiadc.errors import ToolError
from tiadc.runtime.calibrator import Calibrator
from tiadc.signals import coherent_frequency
from tiadc.spec import Spec
from tiadc.suite import SIGNALS
from tiadc.support.arrays import Ints
from tiadc_lab.benchmarks.figure import Figure

SAMPLES = 1 << 22
REPEATS = 7
PRESETS = ("paper-10", "full-10")
SPECTRAL_CORES = ((10, 2), (14, 8))  # bits and channels
CONVOLVE = "numpy.convolve, 29 float taps"


def _rates(jobs: dict[str, Callable[[], object]], samples: int) -> dict[str, float]:
    """The least processor time of several turns each, taken in rotation so that all meet the same machine."""
    best = dict.fromkeys(jobs, float("inf"))
    with threadpool_limits(1):
        for _ in range(REPEATS):
            for name, job in jobs.items():
                start = time.process_time()
                job()
                best[name] = min(best[name], time.process_time() - start)
    return {name: samples / seconds for name, seconds in best.items()}


def spectral(scale: float) -> Iterator[Figure]:
    """The spectral family on four carriers: holding the true values, and finding them from reset."""
    samples = max(int(SAMPLES * scale) // 1024, 4) * 1024
    jobs: dict[str, Callable[[], object]] = {}
    for bits, channels in SPECTRAL_CORES:
        converter, name = Converter.drawn(bits, channels), f"spectral-{bits}, {channels} channels"
        codes = converter.sample(SIGNALS["four carriers"], samples)
        spec = Spec.load(f"spectral-{bits}", {"adc.channels": channels})
        known = {f"loop.initial_{each}": getattr(converter, each) for each in spec.frame.estimates}
        jobs[f"{name}, no estimator"] = partial(
            _process, spec.replace(known | {"loop.estimator": "none"}), codes
        )
        jobs[f"{name}, estimating"] = partial(_process, spec, codes)
    rates = _rates(jobs | {CONVOLVE: partial(np.convolve, codes / 2.0**bits, np.hanning(29))}, samples)
    for name, rate in rates.items():
        yield Figure(name, rate / 1e6, "MS/s")
    for name in jobs:
        yield Figure(f"{name} over numpy.convolve", rates[name] / rates[CONVOLVE], "times")


def _process(spec: Spec, codes: Ints) -> object:
    return Calibrator(spec).process(codes)


def figures(scale: float) -> Iterator[Figure]:
    from tiadc_cocotb.campaigns.soak.run import verilated_rate

    try:
        import apytypes
        from adctoolbox.timeinterleave import calibrate_foreground, extract_mismatch_sine
    except ImportError:
        raise ToolError("the speed benchmark needs the `dev` extra, for its peers.") from None

    samples = max(int(SAMPLES * scale) // 1024, 4) * 1024
    converter, frequency = Converter(10, skew=(0, 0.01)), coherent_frequency(0.1, samples)
    codes = converter.sample(converter.full_scale_tone(frequency), samples)
    paper, full = map(Spec.load, PRESETS)
    quick = paper.replace({"loop.mu_shift": 12})
    taps, floats = paper.formats["table"].real(paper.datapath.table.values[100]), codes / 512
    fixed_taps = apytypes.APyFixedArray.from_float(taps, bits=10, frac_bits=15)
    fixed = apytypes.APyFixedArray.from_float(floats, bits=10, frac_bits=9)
    mismatch = extract_mismatch_sine(floats, M=2, fs=1.0, fin=frequency)
    rates = _rates(
        {
            "paper-10 model": lambda: Calibrator(paper).process(codes),
            "paper-10 model, µ = 2^-12": lambda: Calibrator(quick).process(codes),
            "full-10 model": lambda: Calibrator(full).process(codes),
            CONVOLVE: lambda: np.convolve(floats, taps),
            "APyTypes convolve, 29 fixed taps": lambda: apytypes.convolve(fixed, fixed_taps),
            "adctoolbox calibrate_foreground": lambda: calibrate_foreground(
                floats, M=2, params=mismatch, fs=1.0
            ),
        },
        samples,
    )
    rates |= {f"{preset} Verilated": verilated_rate(Spec.load(preset), samples) for preset in PRESETS}
    for name, rate in rates.items():
        yield Figure(name, rate / 1e6, "MS/s")
    for preset in PRESETS:
        model = rates[f"{preset} model"]
        yield Figure(f"{preset} model over numpy.convolve", model / rates[CONVOLVE], "times")
        yield Figure(f"{preset} model over its Verilated core", model / rates[f"{preset} Verilated"], "times")

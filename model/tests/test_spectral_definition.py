"""The spectral family's definition, against its kernel, against fxpmath, and against floating point."""

import zlib

import numpy as np
import pytest
from exact_arithmetic import Exact
from spectral_cases import SIZE, frozen, mismatch, noise, sampled

from tiadc import Calibrator, Spec
from tiadc.definition.spectral.core import Core
from tiadc.runtime.events import drive
from tiadc.spec.spectral.cascade import DERIVATIVES
from tiadc.vectors.core_inputs import random_events
from tiadc.vectors.patterns import varied

# Between them these have 32-bit and 64-bit vectors, every order, and each estimate absent.
CORES = {
    "one stage": ("spectral-10", {}),
    "three stages": ("spectral-16", {"adc.channels": 8, "adc.first_channel": 5}),
    "every term": ("spectral-14", {"adc.channels": 32, "corrector.terms": 4, "corrector.order": 5}),
    "zone 2": (
        "spectral-12",
        {"adc.channels": 4, "adc.nyquist_zone": 2, "corrector.terms": 3, "loop.gain": False},
    ),
    "coarse": (
        "spectral-10",
        {
            "adc.channels": 16,
            "corrector.stages": 2,
            "corrector.order": 2,
            "corrector.trim_bits": 0,
            "corrector.coef_bits": 4,
            "corrector.skew_bits": 4,
            "loop.offset": False,
            "stream.output_bits": 18,
            "stream.lanes": 2,
        },
    ),
}


def loaded_core(name):
    preset, keys = CORES[name]
    return Spec.load(preset, {"loop.estimator": "none", "loop.period": 64} | keys)


@pytest.mark.parametrize("name", CORES)
def test_the_kernel_equals_the_definition_however_its_input_is_cut(name):
    spec, rng = loaded_core(name), np.random.default_rng(3)
    codes = varied(rng, spec.frame.input, 4500) >> (np.arange(4500) // 600 % 2)
    events = sorted(random_events(spec, rng, len(codes), 60), key=lambda event: event.sample)
    core, output, frames = Core(spec), [], []
    for n, code in enumerate(codes.tolist()):
        for _, control, word in (event for event in events if event.sample == n):
            core.write(control, word)
        output.append(core.step(code))
        if n % spec.loop.period == 0:
            frames.append(
                {name: list(row) for name, row in core.values.words.items()} | {"flags": [core.values.flags]}
            )

    chunks = np.split(codes, np.sort(rng.integers(len(codes), size=12)))
    results = list(drive(Calibrator(spec), chunks, events))
    assert np.concatenate([each.output for each in results]).tolist() == output
    for port in spec.frame.status_ports:
        words = np.concatenate([each.history.words[port] for each in results])
        assert words.reshape(len(frames), -1).tolist() == [frame[port] for frame in frames]


@pytest.mark.parametrize("name", CORES)
def test_every_node_equals_fxpmath(name):
    """The equations of docs/corrector.md, with every alignment and rounding left to fxpmath."""
    spec, rng, count = loaded_core(name), np.random.default_rng(4), 600
    formats, core, calibrator = spec.formats, Core(spec), Calibrator(spec)
    channel = (spec.adc.first_channel + np.arange(count)) % spec.adc.channels
    words = dict.fromkeys(("offset", "gain", "droop", "dispersion"), Exact(np.zeros(count, int)))
    for quantity in spec.frame.estimates:
        row = varied(rng, formats[quantity], spec.adc.channels - 1).tolist()
        core.write(quantity, row)
        calibrator.write(quantity, row)
        words[quantity] = Exact(np.array([0, *row])[channel], formats[quantity].fraction)
    codes = varied(rng, formats["input"], count)
    traces = calibrator.process(codes, calibrator.nodes).traces

    def node(name, exact, word=None):
        rounded = exact.rounded(formats[word or name].fraction)
        assert rounded.raw.tolist() == traces[name].tolist(), name
        return rounded

    centred = Exact(codes, formats["input"].fraction) - words["offset"]
    trimmed = node("trim", centred + centred * words["gain"], "trimmed")
    powers, weights = [Exact(np.ones(count, int)), words["skew"]], {1: node("weight.first", words["skew"])}
    for order in range(2, spec.corrector.order + 1):
        fraction = formats[f"weight.{DERIVATIVES[order - 1]}"].fraction
        powers.append((powers[-1] * words["skew"] * Exact([round(1024 / order)], 10)).rounded(fraction))
        weight = powers[order] + (words["droop"] * powers[order - 2]).rounded(fraction)
        if order > 2:
            weight += (words["dispersion"] * powers[order - 3]).rounded(fraction)
        weights[order] = node(f"weight.{DERIVATIVES[order - 1]}", weight)

    samples, lag = trimmed.rounded(formats["stage0.input"].fraction, "floor"), 0
    for index, stage in enumerate(spec.cascade.stages):
        lag += stage.delay
        exact = trimmed.delayed(lag)
        for each in stage.filters:
            half = np.array(each.half)
            taps = Exact(np.concatenate([(-1) ** each.order * half[:0:-1], half]), each.tap_fraction)
            window = samples.lagged(stage.delay - np.arange(-each.reach, each.reach + 1))
            exact -= weights[each.order].delayed(lag) * (window * taps).sum().rounded(each.output.fraction)
        samples = node(f"stage{index}", exact)
    output = samples.delayed(spec.latency - lag).saturated(spec.stream.output_bits)
    assert [core.step(code) for code in codes.tolist()] == output.raw.tolist()


@pytest.mark.parametrize(("bits", "zone", "terms"), [(10, 1, 2), (12, 3, 2), (14, 1, 4), (16, 1, 2)])
def test_the_definition_is_near_the_exact_inverse_in_floating_point(bits, zone, terms):
    """The reference has no filter and no series: it undoes each channel's response by FFT, to convergence."""
    values, count = mismatch(bits, 4, bandwidth=0.005 * (terms == 4)), 1500
    spec = frozen(f"spectral-{bits}", values, {"adc.nyquist_zone": zone, "corrector.terms": terms})
    band = np.fft.rfftfreq(SIZE)
    codes = sampled(np.fft.irfft(np.fft.rfft(noise()) * (band > 0.05)), bits, values, zone)

    channel, s = np.arange(SIZE) % 4, 2j * np.pi * (band + zone // 2)
    estimate = trimmed = (codes - values["offset"][channel]) / values["gain"][channel]
    skew, droop, dispersion = (values[name][:, None] for name in ("skew", "droop", "dispersion"))
    responses = np.exp(s * skew) * (1 + droop * s**2 + dispersion * s**3)
    for _ in range(10):
        estimate = trimmed - np.fft.irfft(np.fft.rfft(estimate) * (responses - 1))[channel, np.arange(SIZE)]

    core = Core(spec)
    output = np.array([core.step(code) for code in codes[: count + spec.latency].tolist()])[spec.latency :]
    error = (output * 2.0 ** (bits - spec.stream.output_bits) - estimate[:count])[spec.frame.span :]
    assert np.sqrt(np.mean(error**2)) < 0.1
    assert np.std(trimmed - estimate) > 0.5


# A stored spec holds its keys but not its filters, so a change to `budget.py` could alter its bits.
PINS = dict(zip(CORES, ["6e0bf6bc", "01c1ca88", "e75ac37e", "1d075cc7", "54cac7a6"], strict=True))


@pytest.mark.parametrize("name", CORES)
def test_a_core_keeps_its_bits(name):
    spec, n = loaded_core(name), np.arange(3000)
    calibrator = Calibrator(spec)
    for quantity in spec.frame.estimates:
        high = spec.formats[quantity].high
        calibrator.write(
            quantity, [high * 37 * m // 41 % (2 * high) - high for m in range(1, spec.adc.channels)]
        )
    output = calibrator.process(n**3 // 7 % 2**spec.adc.bits - 2 ** (spec.adc.bits - 1)).output
    assert f"{zlib.crc32(output.astype('<i4').tobytes()):08x}" == PINS[name]

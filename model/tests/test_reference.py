"""The floating-point reference against the equations, and the bit-true model against the reference."""

import numpy as np
import paper_equations as paper
import pytest

from tiadc import InputError, Spec, reference
from tiadc.converter import Converter
from tiadc.signals import Tone, in_zone
from tiadc_lab.paper.experiment import BIT_TRUE, ENGINES, FLOATING_POINT, Record

STRUCTURES = ["single", "cascade", "dual"]
CODES = Converter(10, skew=(0, 0.01)).sample(Tone(0.137, 0.9), 40_000)


def decibels(error, signal):
    return 10 * np.log10(np.mean(error**2) / np.mean(signal**2))


def test_the_loop_is_figure_7_sample_by_sample():
    count, mu, n, start = 1500, 2.0**-8, paper.times(29), 40
    x = np.pad(CODES[:count] / 512, (start, 0))
    odd = x * (np.arange(len(x)) % 2)
    hilbert = paper.hilbert_24(paper.times(21)) * paper.hann(21)
    y, v, chopped, estimate = np.zeros((4, len(x) + 1))
    for i in range(start, len(x)):
        h = paper.h_18(n, estimate[i]) * paper.hann(29)
        y[i] = (x - odd)[i - 14] + h @ odd[i - 14 - n]
        v[i] = y[i] + y[i - 2]
        chopped[i] = (-1) ** i * v[i]
        estimate[i + 1] = estimate[i] - mu * v[i - 10] * (hilbert @ chopped[i - np.arange(21)])

    loop = reference.Loop(Spec.load("paper-10", {"loop.mu_shift": 8, "corrector.skew_range": 0.06}))
    run = loop.process(CODES[:count])
    assert loop.latency == 14
    np.testing.assert_allclose(run.skew, estimate[start:-1], atol=1e-8)
    np.testing.assert_allclose(run.values / 512, y[start:-1], atol=1e-7)


def test_chunks_change_nothing():
    keys = {"loop.mu_shift": 12, "corrector.structure": "cascade", "detector.band_edge": 0.2}
    spec = Spec.load("paper-10", keys)
    whole, loop = reference.Loop(spec).process(CODES), reference.Loop(spec)
    pieces = [loop.process(piece) for piece in np.split(CODES, [1, 1, 8, 333, 20_001])]
    np.testing.assert_array_equal(np.concatenate([each.values for each in pieces]), whole.values)
    np.testing.assert_array_equal(np.concatenate([each.skew for each in pieces]), whole.skew)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("design", ["hann", "kaiser", "minimax"])
def test_the_frozen_loop_is_the_open_loop_correction(structure, design):
    keys = {"corrector.structure": structure, "corrector.design": design, "corrector.taps": 23}
    spec = Spec.load("paper-10", keys | {"loop.freeze": True, "loop.initial_skew": 0.01})
    loop = reference.Loop(spec)
    delayed = loop.process(CODES).values[loop.latency :]
    np.testing.assert_allclose(delayed, reference.correct(spec, CODES, 0.01)[: -loop.latency], atol=1e-4)


@pytest.mark.parametrize("zone", [1, 2, 3, 4])
@pytest.mark.parametrize("structure", ["cascade", "dual"])
@pytest.mark.parametrize("design", ["hann", "kaiser", "minimax"])
def test_correction_gives_uniform_samples(zone, structure, design):
    keys = {"corrector.structure": structure, "corrector.design": design, "adc.nyquist_zone": zone}
    spec = Spec.load("paper-16", keys | {"corrector.taps": 61})
    converter, tone = Converter(16, skew=(0, -0.012)), Tone(in_zone(0.17, zone), 0.9, 1.0)
    ideal = converter.ideal(tone, 2000)
    error = reference.correct(spec, converter.unquantised(tone, 2000), -0.012) - ideal
    assert decibels(error[100:-100], ideal) < -90


@pytest.mark.parametrize("zone", [2, 3, 4])
def test_equation_32_as_printed_leaves_the_waveform_wrong(zone):
    n, converter, tone = paper.times(61), Converter(16, skew=(0, 0.01)), Tone(in_zone(0.17, zone))
    spec = Spec.load("paper-16", {"corrector.taps": len(n), "adc.nyquist_zone": zone})
    summed, ideal = (
        reference.correct(spec, converter.unquantised(tone, 2000), 0.01),
        converter.ideal(tone, 2000),
    )
    outputs = (
        np.convolve(summed, paper.f1_32(n, 0.01, zone, p) * paper.hann(61), "same") for p in (True, False)
    )
    printed, ours = (decibels((output - ideal)[100:-100], ideal) for output in outputs)
    assert printed > -31 and ours < -90


@pytest.mark.parametrize("zone", [1, 2])
@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("source", ["lut", "calculated", "farrow"])
def test_fixed_point_stays_within_a_tenth_of_an_lsb(zone, structure, source):
    keys = {"corrector.structure": structure, "corrector.coefficients": source, "adc.nyquist_zone": zone}
    spec, record = Spec.load("paper-10", keys), Record.of(10, 0.0077, in_zone(0.31, zone), samples=4096)
    assert np.std(BIT_TRUE.frozen(spec, record) - FLOATING_POINT.frozen(spec, record)) < 0.1


@pytest.mark.parametrize("engine", ENGINES, ids=lambda engine: engine.name)
@pytest.mark.parametrize("frequency", [0.1, 1 / 3])
def test_the_time_constant(engine, frequency):
    omega, spec = 2 * np.pi * frequency, Spec.load("paper-10", {"loop.mu_shift": 14})
    estimates = engine.estimates(spec, Record.of(10, 0.01, frequency).codes)
    expected = 2**14 / (omega / 2 * 4 * np.cos(omega) ** 2)
    assert np.argmax(estimates > 0.01 * (1 - 1 / np.e)) == pytest.approx(expected, rel=0.05)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="skew alone"):
        reference.Loop(Spec.load("full-10"))
    with pytest.raises(InputError, match="skew_range"):
        reference.correct(Spec.load(), CODES, 0.1)
    for samples in ([0, np.nan], [[0, 1]], ["a"]):
        with pytest.raises(InputError, match="finite numbers"):
            reference.Loop(Spec.load()).process(samples)

"""The estimator's definition, against exact and floating-point arithmetic, and against its kernel."""

import math
import zlib
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiadc import Calibrator, Flag, Spec, SpecError
from tiadc.definition.estimator import listener, reals, regression, transform
from tiadc.definition.estimator.belief import Belief, Complex
from tiadc.definition.estimator.plain_machine import PlainMachine
from tiadc.definition.spectral.core import Core
from tiadc.runtime.events import Event, drive

SHORT = {"estimator.points": 128, "loop.period": 128, "corrector.taps": 5}
numbers = st.builds(reals.normal, st.integers(-(2**20), 2**20), st.integers(-40, 30))


def exact(number):
    return number[0] * Fraction(2) ** number[1]


@given(st.integers(-(2**31), 2**31 - 1))
def test_normal_keeps_the_top_bits_of_any_mantissa(mantissa):
    kept, exponent = reals.normal(mantissa, 0)
    assert kept == math.floor(mantissa / Fraction(2) ** exponent)
    assert 2**16 <= max(kept, ~kept) < 2**17 or mantissa == 0


@given(numbers, numbers)
def test_each_operation_is_right_to_its_last_bits(a, b):
    x, y, last_bit = exact(a), exact(b), Fraction(1, 2**15)
    for sign in (1, -1):
        assert abs(exact(reals.add(a, b, sign)) - (x + sign * y)) <= last_bit * max(abs(x), abs(y))
    assert 0 <= x * y - exact(reals.multiply(a, b)) <= last_bit * abs(x * y)
    if x > 0 and y >= 0:
        assert reals.is_less(a, b) == (x < y)
        assert abs(exact(reals.seed(a)) * x - 1) < 0.025
    if abs(x) < 2 ** (reals.WHOLE_BITS - 1):
        assert reals.whole(a) == math.floor(x)


def spectrum_of(plan, x):
    parts = np.zeros((3, plan.entries), np.int64)
    transform.transform(plan.spectra, np.rint(x).astype(np.int32), *parts[:2])
    return parts


@pytest.mark.parametrize(("bits", "points"), [(10, 128), (12, 1024), (16, 4096)])
def test_the_transform_is_the_windowed_fourier_transform(bits, points):
    plan = Spec.load(f"spectral-{bits}", {"estimator.points": points}).plan
    top, n = 2 ** (plan.sample_bits - 1), np.arange(points)
    for x in (np.random.default_rng(1).integers(-top, top, points), np.full(points, -top)):
        real, imaginary, _ = spectrum_of(plan, x)
        turned = x * 0.99 * np.kaiser(points, 13) * np.exp(-1j * np.pi * n / points)
        wanted = np.fft.fft(turned)[::2] / plan.entries * 2 ** (plan.spectrum_bits - plan.sample_bits)
        error = np.abs(real + 1j * imaginary - wanted)
        assert error.max() < 4 + np.abs(wanted).max() * 2**-14
        assert np.sqrt(np.mean(error**2)) < 2 + np.abs(wanted).max() * 2**-17


def test_the_regression_measures_an_image_its_source_and_a_line():
    plan = Spec.load("spectral-12", {"adc.channels": 4}).plan
    n, frequency, image, line = np.arange(plan.points), 0.0922, 0.004 - 0.003j, 2 + 1.5j
    tone = 1500 * np.exp(2j * np.pi * frequency * n)
    x = (tone + (image * tone + 2 * line) * 1j**n).real + np.random.default_rng(2).normal(0, 0.5, len(n))
    parts = spectrum_of(plan, x * 2 ** (plan.sample_bits - plan.bits))
    transform.scale(plan.spectra, 0, *parts)
    rows = np.zeros((plan.bands + 1, 3, regression.FIELDS), np.int64)
    regression.regress(plan.spectra, 0, *parts, rows)

    def ratio(row):
        return complex(*row[:2]) / row[regression.WEIGHT] / 2.0 ** row[regression.TOP]

    band = int((frequency + 0.5) * plan.bands)
    powers, first, second = rows[band]
    assert ratio(first) == pytest.approx(image, rel=0.03)
    assert abs(ratio(second)) < 2e-4
    last = ((band + 1) * plan.entries // plan.bands - 0.75) / plan.entries - 0.5
    behind = first[regression.MOMENT] / first[regression.WEIGHT] / plan.entries
    assert last - behind == pytest.approx(frequency, abs=0.5 / plan.entries)
    power = powers[regression.WEIGHT] * 4.0 ** powers[regression.TOP] / plan.power_unit
    assert power == pytest.approx(1500**2 / 4, rel=0.1)
    assert 1j * ratio(rows[-1, 1]) * 64 / plan.line_unit == pytest.approx(line, rel=0.05)


def test_the_listener_keeps_a_pulse_and_not_a_clipped_one():
    plan = Spec.load("spectral-12").plan
    x = np.random.default_rng(3).integers(-20, 20, plan.interval).astype(np.int32)
    rails = np.zeros(plan.interval // plan.lanes, np.int8)
    x[9000:9400] *= 100
    x[20000:20400] *= 1000
    assert abs(listener.choose(plan.listening, x, rails)[0] + plan.points // 2 - 20200) < 256
    rails[10100] = 1
    start, clipping, _, worst, _ = listener.choose(plan.listening, x, rails)
    assert (abs(start + plan.points // 2 - 9200) < 256, clipping, worst) == (
        True,
        listener.CLEAN,
        listener.TOUCHED,
    )


def test_the_means_see_the_offsets_through_a_tone():
    plan = Spec.load("spectral-12", {"adc.channels": 4, "stream.lanes": 8}).plan
    n, offsets = np.arange(plan.interval), np.array([0, 3, -2, 7])
    x = np.rint(16 * (offsets[n % 4] + 1700 * np.cos(2 * np.pi * 0.2441 * n)) + 1.5).astype(np.int32)
    weights, sums = np.zeros(plan.interval, np.int32), np.zeros(256, np.int64)
    listener.weigh(plan.listening, weights)
    listener.means(plan.listening, x, weights, sums)
    assert sums[:4] / plan.mean_weight / 4 == pytest.approx(offsets, abs=0.02)


def test_a_belief_is_the_textbook_kalman_filter():
    rng, machine, priors = np.random.default_rng(4), PlainMachine(1), [2.0**-14, 2.0**-14, 2.0**-18]
    belief = Belief(machine, priors, [0] * 3)
    belief.start()

    def value(real):
        return float(exact(real.content[0]))

    truth, mean, covariance = np.array([4e-3, 3e-3j, -5e-4]), np.zeros(3, complex), np.diag(priors)
    for step in range(60):
        omega, noise = machine.real(rng.uniform(-2.8, 2.8)), machine.real(10.0 ** -min(6 + step / 10, 9))
        powers = np.array([1, value(omega), value(omega) ** 2])
        error = (powers @ truth + rng.normal(0, value(noise) ** 0.5)) * 2**10
        seen = Complex(
            *(machine.real(int(part)) + machine.real(part - int(part)) for part in (error.real, error.imag))
        )
        seen *= 2.0**-10
        gain = covariance @ powers / (powers @ covariance @ powers + value(noise))
        mean += gain * (complex(value(seen.real), value(seen.imaginary)) - powers @ mean)
        covariance -= np.outer(gain, powers @ covariance)
        ours = [1, omega, omega * omega]
        belief.learn(belief.factors(ours), seen - belief.expected(ours), noise, machine.real(1))
    for term, pending in enumerate(belief.pending):
        found = complex(value(pending.value.real), value(pending.value.imaginary))
        assert abs(found - mean[term]) < 0.1 * covariance[term, term] ** 0.5
        assert value(belief.doubt(term)) == pytest.approx(covariance[term, term], rel=0.02)


def eventful_run(spec, rounds):
    """Parabolic arcs and a clipped pulse, in integers alone, so that no platform rounds them differently."""
    interval, top = spec.estimator.interval, spec.frame.input.high
    n = np.arange(rounds * interval + 1)
    phase = (n * 1481 + n % spec.adc.channels * 40) % 8192 - 4096
    codes = phase * (4096 - abs(phase)) * top // 5_000_000 + n * n // 7 % 3 + n % spec.adc.channels
    codes[5 * interval - 900 : 5 * interval - 300] = top
    events = [
        Event(3 * interval, "freeze", 1),
        Event(3 * interval + 1, "freeze", 0),
        Event(5 * interval + 300, "trust", 7),
        Event(5 * interval + 301, "skew", (5,) * (spec.adc.channels - 1)),
        Event(6 * interval + 1, "first_channel", 1),
        Event(7 * interval + 1, "reacquire"),
    ]
    return codes, events


@pytest.mark.parametrize(
    "keys",
    [
        {},
        pytest.param({"adc.channels": 8, "stream.lanes": 2, "corrector.terms": 4}, marks=pytest.mark.long),
        pytest.param(
            {"adc.channels": 4, "adc.nyquist_zone": 2, "adc.first_channel": 3}, marks=pytest.mark.long
        ),
    ],
)
def test_the_kernel_equals_the_definition_however_its_input_is_cut(keys):
    spec = Spec.load("spectral-10", SHORT | keys)
    codes, events = eventful_run(spec, 10)
    core, output, frames, due = Core(spec), [], [], {event.sample: event for event in events}
    for n, code in enumerate(codes.tolist()):
        if n in due:
            core.write(due[n].control, due[n].word)
        output.append(core.step(code))
        if n % spec.loop.period == 0:
            words = {name: list(row) for name, row in core.values.words.items()}
            frames.append(
                words
                | {name: [word] for name, word in (core.readings | {"flags": core.values.flags}).items()}
            )

    chunks = np.split(codes, np.sort(np.random.default_rng(5).integers(len(codes), size=20)))
    results = list(drive(Calibrator(spec), chunks, events))
    assert np.concatenate([each.output for each in results]).tolist() == output
    for port in spec.frame.status_ports:
        words = np.concatenate([each.history.words[port] for each in results]).reshape(len(frames), -1)
        assert words.tolist() == [frame[port] for frame in frames]
    assert len({tuple(frame["offset"] + frame["skew"]) for frame in frames}) > 2, "the estimator took no step"


# A stored spec holds its keys but not the tracker's constants, so a change to one of those alters its bits.
@pytest.mark.parametrize(
    ("preset", "keys", "pin"),
    [
        ("spectral-10", {}, "4f691986"),
        ("spectral-12", {"adc.channels": 4}, "5d49b13e"),
        ("spectral-14", {"adc.channels": 8, "stream.lanes": 2, "corrector.terms": 4}, "9b9709bb"),
    ],
)
def test_a_core_keeps_its_bits(preset, keys, pin):
    spec = Spec.load(preset, keys)
    codes, events = eventful_run(spec, 24)
    results = list(drive(Calibrator(spec), [codes], events))
    words = [each.output for each in results] + [
        w.ravel() for each in results for w in each.history.words.values()
    ]
    assert f"{zlib.crc32(np.concatenate(words).astype('<i4').tobytes()):08x}" == pin
    assert any(Flag.LOCKED in each.flags or Flag.DISPUTED in each.flags or each.skew[1] for each in results)


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"estimator.interval": 4096}, "at least"),
        ({"estimator.interval": 40000}, "multiple of 1024"),
        ({"estimator.points": 128, "adc.channels": 16}, "at least 256"),
        ({"estimator.bands": 8}, "from 16"),
        ({"estimator.spectrum_bits": 14}, "from 15"),
        ({"loop.gain": False}, 'loop.estimator to "none"'),
    ],
)
def test_a_spec_that_cannot_work_is_refused_with_its_cure(keys, cure):
    with pytest.raises(SpecError, match=cure):
        Spec.load("spectral-12", keys)


def test_a_resolved_spec_loads_again_and_can_switch_the_estimator_off():
    spec = Spec.load("spectral-12", {"adc.channels": 4})
    assert Spec.from_dict(spec.to_dict()) == spec
    loaded = Spec.from_dict(spec.to_dict()).replace({"loop.estimator": "none"})
    assert loaded.digest == spec.replace({"loop.estimator": "none"}).digest

"""The calibration procedure, on records whose truth is known."""

import numpy as np
import pytest

from tiadc.converter import Converter
from tiadc.errors import InputError
from tiadc.metrics import sndr
from tiadc.replay import correct
from tiadc.signals import Noise, Tone, in_zone
from tiadc.spec.keys import Adc
from tiadc_lab.calibration import calibrate, ends
from tiadc_lab.calibration.chopper import fitting
from tiadc_lab.calibration.wideband import Unmixer

MISMATCH = {"offset": (0, 2.5), "gain": (1, 0.98), "skew": (0, 0.02)}


def codes_of(signal, count=4096, bits=10, **errors):
    return Converter(bits, noise=0.3, **(MISMATCH | errors)).sample(signal, count)


def warnings_of(result):
    return {warning.code: warning.message for warning in result.warnings}


def waveform_db(values, ideal):
    return 10 * np.log10(np.mean(ideal**2) / np.mean((values - ideal) ** 2))


@pytest.mark.parametrize(
    ("bits", "frequency", "count", "skew", "zone"),
    [
        (8, 0.0123, 1000, 0.02, 1),
        (10, 0.0769, 2040, -0.65, 1),
        (10, 0.4812, 8192, -0.09, 1),
        (12, 0.3713, 4001, 0.02, 1),
        (12, 0.1713, 4096, 0.01, 2),
        (12, 0.3113, 4096, -0.01, 3),
        (16, 0.4431, 4096, 0.02, 1),
    ],
)
def test_a_tone_comes_out_as_an_ideal_converter_would_give_it(bits, frequency, count, skew, zone):
    tone = Tone(in_zone(frequency, zone), 0.8, 1.0)
    result = calibrate(codes_of(tone, count, bits, skew=(0, skew)), bits, zone=zone)
    perfect = Converter(bits, noise=0.3)
    noise_gain = -20 * np.log10(np.cos(np.pi * skew / 2))
    best = sndr(perfect.sample(tone, count)) - noise_gain
    assert sndr(result.corrected) == result.figures.after.sndr_db > best - 0.6
    assert waveform_db(result.corrected, perfect.ideal(tone, count)) > best - 3.5
    sigmas = result.plan.sigmas
    assert result.estimates.skew[1] == pytest.approx(skew, abs=5 * sigmas.skew[1] + 0.02 * abs(skew))
    assert result.estimates.gain[1] == pytest.approx(0.98, abs=0.003)
    assert result.estimates.offset[1] == pytest.approx(2.5, abs=0.2)
    assert not result.warnings


def test_dc_does_not_leak_into_the_offset_spur():
    codes = codes_of(Tone(0.7356, 0.5), 2040, 14, offset=(3000, 3000), gain=(1, 1))
    assert calibrate(codes, 14, zone=2).figures.after.sndr_db > 76


def test_the_estimates_are_the_loops_own_when_it_converges():
    result = calibrate(codes_of(Tone(0.1371, 0.8)), 10)
    loop = result.convergence
    assert (result.source, loop.locked) == ("loop", True) and np.array_equal(result.estimates, loop.estimates)
    assert abs(loop.tracks["skew"][0, 1] - 0.02) > 10 * abs(loop.tracks["skew"][-1, 1] - 0.02)


@pytest.mark.parametrize(
    ("bits", "frequency", "count", "amplitude", "dc"),
    [
        (8, 0.0213, 257, 0.9, 0),
        (8, 0.1, 2040, 0.99, 0),
        (10, 0.2481, 1023, 0.5, 200),
        (10, 0.45, 4096, 0.998, 0),
        (12, 0.2507, 4097, 0.9, -30),
        (14, 0.3331, 301, 0.05, 4000),
        (16, 0.4931, 2040, 0.9, 100),
        (16, 0.0047, 3001, 0.9, 0),
    ],
)
def test_a_record_with_no_mismatch_loses_nothing(bits, frequency, count, amplitude, dc):
    codes = Converter(bits, offset=(dc, dc)).sample(Tone(frequency, amplitude, 0.7), count)
    corrected = calibrate(codes, bits).corrected
    assert len(corrected) == count
    assert sndr(corrected) > sndr(codes) - 0.1
    assert np.abs(corrected - codes).max() < 1


def test_offset_is_what_the_core_subtracts_even_under_dc_and_gain():
    codes = codes_of(Tone(0.1371, 0.3), offset=(200, 0.98 * 200 + 2.5))
    assert calibrate(codes, 10).plan.measured.offset[1] == pytest.approx(2.5, abs=0.2)


@pytest.mark.parametrize(
    ("low", "high", "skew", "least"), [(0, 0.42, 0.02, 56), (0.02, 0.2, -0.4, 55), (0.05, 0.45, 0.1, 38)]
)
def test_a_wideband_record_is_restored(low, high, skew, least):
    signal, count = Noise(0.15, low, high), 32768
    result = calibrate(codes_of(signal, count, 12, skew=(0, skew)), 12)
    assert result.figures is None
    assert result.estimates.skew[1] == pytest.approx(skew, abs=4 * result.plan.sigmas.skew[1] + 1e-4)
    assert waveform_db(result.corrected, Converter(12).ideal(signal, count)) > least


@pytest.mark.parametrize("errors", [MISMATCH, {}], ids=["mismatched", "perfect"])
def test_a_signal_beside_a_strong_tone_is_not_taken_for_noise(errors):
    signal, converter = Tone(0.13, 0.6) + Noise(0.05, 0.05, 0.4), Converter(12, noise=0.3, **errors)
    result = calibrate(converter.sample(signal, 8191), 12)
    assert waveform_db(result.corrected, converter.ideal(signal, 8191)) > 58


def test_a_wideband_record_with_no_mismatch_is_left_alone():
    codes = Converter(10).sample(Noise(0.2, 0.05, 0.45), 8192)
    result = calibrate(codes, 10)
    assert result.source == "none"
    assert np.array_equal(result.corrected, codes)


@pytest.mark.parametrize(
    ("low", "high", "zone"), [(0.05, 0.45, 1), (0, 0.3, 1), (0.55, 0.8, 2), (1.1, 1.45, 3)]
)
def test_the_wideband_uncertainty_is_the_real_scatter(low, high, zone):
    converter, errors = Converter(10, offset=(0, 2.5), gain=(1, 0.98), skew=(0, 0.03)), []
    for seed in range(12):
        found, sigmas = Unmixer(converter.sample(Noise(0.15, low, high, seed), 4096) * 1.0, zone).fit(0.08)
        errors.append((np.array(found)[:3, 1] - (2.5, 0.98, 0.03)) / np.array(sigmas)[:3, 1])
    spread = np.sqrt(np.mean(np.square(errors), axis=0))
    assert (spread > 0.4).all() and (spread < 1.8).all()


def test_priming_changes_the_ends_alone_and_can_be_refused():
    codes = codes_of(Tone(0.3713, 0.9), 2040, 14)
    primed, plain = calibrate(codes, 14), calibrate(codes, 14, prime=False)
    count, zeros = primed.primed, correct(primed.spec, codes)[0]
    assert count == ends.reach(primed.spec) and plain.primed == 0
    assert np.array_equal(primed.corrected[count:-count], zeros[count:-count])
    assert primed.figures.unprimed_db == sndr(zeros) < primed.figures.after.sndr_db - 3
    assert primed.figures.after.sndr_db == pytest.approx(primed.figures.middle_db, abs=0.1)
    assert np.array_equal(plain.corrected, correct(plain.spec, codes)[0])


@pytest.mark.parametrize("count", [1000, 1001])
def test_the_continuation_keeps_each_channel_in_its_place(count):
    whole = codes_of(Tone(0.1371, 0.5) + Tone(0.31, 0.3), count + 40, offset=(0, 30))
    assert np.abs(ends.primed(whole[20:-20], 20, Adc(bits=10)) - whole).max() <= 2


def test_a_weak_short_record_gets_a_lower_threshold_and_a_shorter_frame():
    result = calibrate(codes_of(Tone(0.0313, 0.012), 700), 10)
    assert result.spec.guard.threshold < 2 and result.spec.loop.period == 256
    assert result.convergence.samples.size


def test_a_tone_that_the_guard_refuses_is_corrected_from_the_fit():
    result = calibrate(codes_of(Tone(0.2531, 0.9)), 10)
    assert result.source == "fit" and not result.convergence.samples.size
    assert "near_quarter" in warnings_of(result)
    assert result.figures.after.sndr_db > 57


def test_settings_overrule_the_choice_and_a_poor_one_is_reported():
    result = calibrate(codes_of(Tone(0.4413, 0.9)), 10, settings={"corrector.taps": 3, "name": "mine"})
    assert (result.spec.corrector.taps, result.spec.name) == (3, "mine")
    assert "shortfall" in warnings_of(result)


def test_estimates_that_make_the_record_worse_are_not_loaded(monkeypatch):
    def backwards(found, spec, *_):
        return "fit", found.measured._replace(skew=-found.measured.skew)

    monkeypatch.setattr(fitting, "_best_estimates", backwards)
    result = calibrate(codes := codes_of(Tone(0.3371, 0.8)), 10)
    assert np.array_equal(result.corrected, codes) and "would not improve" in result.verdict


@pytest.mark.parametrize(
    ("codes", "code", "words"),
    [
        (codes_of(Tone(0.4931, 0.8), 300, skew=(0, 0.3)), "short_filter", "leave an image"),
        (codes_of(Tone(0.0031, 0.8), 1000, skew=(0, 0.5)), "waveform", "turns and shrinks"),
        (codes_of(Tone(0.1371, 1.2)), "clipping", "Lower the input"),
        (codes_of(Tone(0.1371, 0.5), gain=(1, 0.6)), "out_of_range", "loop.gain_range"),
        (
            Converter(10, gain=(1, 1.01, 0.97, 1.02), noise=0.3).sample(Tone(0.1371, 0.8), 4096),
            "more_channels",
            "The core corrects two channels",
        ),
    ],
    ids=["short", "waveform", "clipping", "range", "four-way"],
)
def test_warnings(codes, code, words):
    assert words in warnings_of(calibrate(codes, 10))[code]


@pytest.mark.parametrize(
    ("codes", "options", "words"),
    [
        (np.zeros(4096, int), {}, "silent"),
        (codes_of(Tone(0.1, 0)), {}, "silent"),
        (codes_of(Tone(0.1371, 0.8), gain=(1, 0)), {}, "channel 1 is nearly silent"),
        (codes_of(Tone(0.25, 0.8, 0.6)), {}, "fs/4"),
        (codes_of(Tone(0.25, 0.8)), {}, "fs/4"),
        (codes_of(Tone(0.1371, 0.8), 255), {}, "too few"),
        (codes_of(Tone(0.1371, 0.8)), {"settings": {"loop.freeze": False}}, "sets loop.freeze itself"),
        (codes_of(Tone(0.1371, 0.8)), {"settings": {"corrector.tap": 5}}, "corrector.taps"),
    ],
    ids=["zeros", "noise", "dead", "quarter", "quarter-null", "short", "taken", "misspelt"],
)
def test_refusals(codes, options, words):
    with pytest.raises(InputError, match=words):
        calibrate(codes, 10, **options)

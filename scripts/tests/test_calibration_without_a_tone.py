"""Records with no clear tone, which the core's own estimator calibrates."""

import numpy as np
import pytest

from tiadc.converter import Converter
from tiadc.signals import Noise
from tiadc.suite import MISLEADING, SIGNALS, loss
from tiadc_lab.calibration import calibrate
from tiadc_lab.calibration.spectral.evidence import quieter_db, supported_offsets


def calibrated(converter, name, count=8192, **options):
    """The result, and the loss before and after."""
    signal = SIGNALS[name]
    codes = converter.sample(signal, count)
    result = calibrate(codes, converter.bits, channels=converter.channels, **options)
    return result, *(loss(each[64:-64], signal, converter, 64) for each in (codes * 1.0, result.corrected))


def codes_of(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("channels", "name"), [(2, "carrier"), (4, "four carriers"), (4, "radar, 1 % duty"), (8, "OFDM")]
)
def test_a_revealing_signal_is_restored(channels, name):
    result, before, after = calibrated(Converter.drawn(12, channels, seed=1), name)
    assert (result.spec.loop.estimator, result.source) == ("spectral", "loop")
    assert before > 10 and after < 1 and not result.warnings


def test_a_mismatch_beyond_the_presets_ranges_widens_them():
    converter = Converter(10, gain=(1, 1.08, 0.97, 1.02), skew=(0, 0.05, -0.02, 0.01), noise=0.5)
    result, _, after = calibrated(converter, "carrier")
    assert result.spec.corrector.skew_range > 0.07 and after < 1


@pytest.mark.long
def test_a_core_with_no_estimator_can_be_asked_for():
    result, _, after = calibrated(Converter.drawn(12, 4), "carrier", settings={"loop.estimator": "none"})
    assert result.spec.loop.estimator == "none" and after < 1


@pytest.mark.long
def test_noise_that_fills_the_band_is_said_to_teach_nothing():
    codes = Converter(10, gain=(1, 1.03, 0.97, 1.02), noise=0.5).sample(Noise(0.15, 0, 0.5), 16384)
    result = calibrate(codes, 10, channels=4)
    assert result.source == "none" and codes_of(result) == ["no_lock"]


def test_a_matched_converter_is_left_alone():
    result, before, after = calibrated(Converter.drawn(12, 4, scale=0), "noise to 0.45")
    assert result.source == "none" and after == before


def test_offsets_that_the_signal_hides_are_reported():
    result, before, after = calibrated(Converter.drawn(12, 4), "carrier beside fs/4")
    assert "hidden_offsets" in codes_of(result) and "only in part" in result.verdict
    assert 1 < after < before


@pytest.mark.parametrize("scale", [1, pytest.param(0, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    "name",
    [
        name if name == "square wave at fs/64" else pytest.param(name, marks=pytest.mark.long)
        for name in MISLEADING
        if name not in ("silence", "tone at fs/4", "mirror pair")  # these are refused
    ],
)
def test_a_misleading_signal_is_not_harmed(name, scale):
    _, before, after = calibrated(Converter.drawn(12, 4, scale=scale), name, 16384)
    assert after < before + 1


@pytest.mark.long
def test_several_wideband_records_teach_one_core():
    converter = Converter.drawn(12, 4)
    other = converter.sample(SIGNALS["four carriers"], 8192)
    _, _, alone = calibrated(converter, "narrow carrier on fs/4")
    _, _, helped = calibrated(converter, "narrow carrier on fs/4", others=[other])
    assert helped < 1 < alone


def test_only_the_offset_lines_that_stand_clear_are_kept_whole():
    offsets = np.array([0.0, 4, 3, 4])  # spurs of 1.25 LSB at fs/2, and 1.5 at fs/4
    signal = Converter(12, noise=0.5).sample(Noise(0.2, 0.2, 0.3), 4096) + np.resize(offsets, 4096)
    kept, hidden = supported_offsets(offsets, [signal])
    assert kept == pytest.approx([0, 2.5, 0, 2.5], abs=0.2) and hidden > 1


def test_a_true_correction_quietens_the_spectrum_and_a_false_one_does_not():
    clean = Converter(12, noise=0.5).sample(Noise(0.2, 0.05, 0.2), 4096) * 1.0
    mismatched = clean * np.resize([1, 1.01], 4096)
    assert quieter_db(mismatched, clean) > 1 and quieter_db(clean, mismatched) < -1

"""Records on which a correction that looks good is wrong."""

import numpy as np
import pytest

from tiadc.captures import read_capture
from tiadc.converter import Converter
from tiadc.signals import Tone
from tiadc_lab.calibration import calibrate


def warnings_of(result):
    return {warning.code: warning.message for warning in result.warnings}


@pytest.mark.parametrize(
    ("channels", "first", "second"),
    [
        (2, Tone(0.1, 0.46, 0.7), Tone(0.4, 0.41, 1.7)),
        (2, Tone(0.0713, 0.6), Tone(0.4287, 0.2, 1.6)),
        (2, Tone(0.3913, 0.46), Tone(0.1087, 0.3, 0.9)),
        (4, Tone(0.0713, 0.5), Tone(0.3213, 0.3, 1.0)),
    ],
)
def test_a_tone_on_anothers_image_is_not_corrected_away(channels, first, second):
    codes = Converter(12, noise=0.5).sample(first + second, 1024)
    result = calibrate(codes, 12, channels=channels)
    assert np.array_equal(result.corrected, codes)
    assert result.verdict.startswith("Nothing was corrected, since") and "a second tone" in result.text()


def test_samples_out_of_order_are_not_corrected():
    codes = Converter(8).sample(Tone(0.0413, 0.8), 1024).reshape(-1, 8)[:, [0, 1, 2, 3, 5, 4, 7, 6]].ravel()
    result = calibrate(codes, 8, channels=8)
    assert np.array_equal(result.corrected, codes) and "out of order" in result.verdict
    assert list(warnings_of(result)) == ["out_of_order"]


@pytest.mark.parametrize(
    ("skew", "spur"),
    [((0, 0.35), 0.8311), ((0, 0.04, -0.03, 0.02), 0.6782), ((0, 0.04, -0.03, 0.02), 1.1782)],
)
def test_a_spur_from_another_zone_does_not_pull_the_estimate(skew, spur):
    codes = Converter(11, skew=skew, noise=1).sample(Tone(0.2183, 0.55) + Tone(spur, 0.12), 2048)
    result = calibrate(codes, 11, channels=len(skew))
    assert result.estimates.skew == pytest.approx(skew, abs=0.001)
    assert f"from {spur} fs, in Nyquist zone {int(2 * spur) + 1}" in warnings_of(result)["signals_disagree"]


def test_a_spur_from_the_same_zone_raises_no_doubt():
    converter = Converter(11, skew=(0, 0.04, -0.03, 0.02), noise=1)
    result = calibrate(converter.sample(Tone(0.2183, 0.55) + Tone(0.3411, 0.12), 2048), 11, channels=4)
    assert result.estimates.skew == pytest.approx(converter.skew, abs=0.001) and not result.warnings


def test_harmonics_are_part_of_the_floor():
    signal = Tone(0.0231, 0.6) + Tone(0.0693, 0.12, 1) + Tone(0.1155, 0.04, 2)
    result = calibrate(Converter(10, skew=(0, -0.3), noise=0.5).sample(signal, 2040), 10)
    assert result.tones[0].reachable_db < 14 and result.spec.corrector.taps < 50 and not result.warnings


def test_too_few_channels_get_no_plain_verdict():
    result = calibrate(Converter.drawn(10, 8).sample(Tone(0.1371, 0.8), 2048), 10, channels=4)
    assert "Add --channels 8" in warnings_of(result)["more_channels"]
    assert result.verdict.startswith("Settle the warnings first: the record shows 8 channels")


@pytest.mark.long
def test_the_shared_cases(shared):
    def calibrated(name):
        capture = read_capture(shared / name)
        return calibrate(capture.codes(), capture.bits)

    spur = calibrated("cases/spur_from_zone_2.txt")
    assert spur.estimates.skew[1] == pytest.approx(-0.644, abs=0.002)
    assert "Nyquist zone 2" in warnings_of(spur)["signals_disagree"]
    assert calibrated("cases/mirror_pair.txt").source == "none"
    distorted = calibrated("captures/ad9695_distorted.csv")
    assert (
        distorted.tones[0].reachable_db < 13 and distorted.spec.corrector.taps < 50 and not distorted.warnings
    )

"""Calibration with the spectral corrector: up to 32 channels, and several records of one converter."""

import dataclasses
import json

import numpy as np
import pytest

from tiadc import Calibrator, InputError, Spec
from tiadc.captures import read_capture
from tiadc.converter import Converter
from tiadc.registers import bus_word
from tiadc.replay import correct
from tiadc.signals import Tone, in_zone
from tiadc.suite import SIGNALS, loss
from tiadc_lab.calibration import calibrate, figures, folder

ACROSS_THE_BAND = (0.0313, 0.1371, 0.2213, 0.3319, 0.4431)


def tones_of(converter, frequencies=ACROSS_THE_BAND, count=8192):
    return [
        dataclasses.replace(converter, seed=seed).sample(Tone(frequency, 0.85, 0.7), count)
        for seed, frequency in enumerate(frequencies)
    ]


def calibrated(converter, records, **options):
    return calibrate(records[0], converter.bits, channels=converter.channels, others=records[1:], **options)


def loss_on_noise(spec, converter, count=32768):
    signal = SIGNALS["noise to 0.45"]
    return loss(correct(spec, converter.sample(signal, count))[0][256:-256], signal, converter, 256)


def warnings_of(result):
    return {warning.code: warning.message for warning in result.warnings}


@pytest.mark.parametrize(
    ("bits", "channels", "frequency", "count", "zone"),
    [
        (8, 4, 0.0123, 1001, 1),
        (10, 32, 0.3713, 8192, 1),
        (12, 8, 0.1713, 4099, 2),
        (12, 4, 0.4731, 8192, 1),
        (14, 16, 0.2413, 8192, 1),
        (16, 4, 0.4431, 4096, 1),
    ],
)
def test_one_tone_comes_out_as_a_matched_converter_would_give_it(bits, channels, frequency, count, zone):
    converter, tone = Converter.drawn(bits, channels, seed=3), Tone(in_zone(frequency, zone), 0.85, 1.0)
    result = calibrate(converter.sample(tone, count), bits, channels=channels, zone=zone)
    error = result.corrected - converter.ideal(tone, count)
    assert result.figures.after.sndr_db > result.records.analysis.mismatch.ceiling_db - 0.7
    assert np.mean(error**2) < 1.3 * (converter.noise**2 + 1 / 12)
    assert result.band == pytest.approx((tone.frequency,) * 2, abs=1e-5) and not result.warnings


def test_five_tones_correct_a_mismatch_in_bandwidth_that_one_cannot():
    converter = Converter.drawn(14, 4, bandwidth_mismatch=0.005)
    records = tones_of(converter)
    result = calibrated(converter, records)
    assert result.spec.corrector.terms == 3 and not result.warnings
    assert result.estimates.droop == pytest.approx(converter.droop, abs=3e-6)
    assert result.band == pytest.approx((0.0313, 0.4431))
    assert loss_on_noise(result.spec, converter) < 1
    assert loss_on_noise(calibrated(converter, records[:1]).spec, converter) > 5


def test_channels_with_unlike_poles_take_all_four_terms():
    converter = Converter(14, bandwidth=(1.5, 1.53, 1.47, 1.52), noise=0.5)
    result = calibrated(converter, tones_of(converter))
    assert result.spec.corrector.terms == 4 and all(tone.good for tone in result.tones)
    with figures.response(result) as figure:
        gain, skew = figure.axes
        frequencies, percent = gain.lines[0].get_data()
    truth = np.abs((1 + 1j * frequencies / 1.5) / (1 + 1j * frequencies / 1.53))
    assert percent[frequencies < 0.45] == pytest.approx(100 * (truth[frequencies < 0.45] - 1), abs=0.005)
    assert (gain.get_ylabel(), skew.get_xlabel()) == ("Gain error (%)", "Input frequency (f/fs)")


@pytest.mark.parametrize("channels", [2, 8])
def test_a_constant_mismatch_takes_no_further_terms(channels):
    converter = Converter.drawn(12, channels)
    result = calibrated(converter, tones_of(converter, count=4096))
    assert (result.spec.family, result.spec.corrector.terms) == ("spectral", 2)
    assert loss_on_noise(result.spec, converter) < 1


def test_the_band_leaves_out_a_tone_that_the_core_cannot_follow():
    converter = Converter.drawn(12, 4, bandwidth_mismatch=0.01)
    records = tones_of(converter, (0.0113, 0.0371, 0.0613, 0.0831))
    records.append(converter.sample(Tone(0.4431, 0.5), 512))
    result = calibrated(converter, records, settings={"corrector.terms": 2})
    assert result.band == pytest.approx((0.0113, 0.0831))
    assert warnings_of(result)["shortfall"].startswith("Record 5")


def test_records_that_start_on_other_channels_are_lined_up():
    converter = Converter.drawn(12, 4, bandwidth_mismatch=0.005)
    result = calibrated(converter, [each[start:] for start, each in enumerate(tones_of(converter))])
    assert [each.message.partition(".")[0] for each in result.warnings] == [
        f"Record {number}: By its offsets, channel 0 takes sample {5 - number}" for number in (2, 3, 4)
    ]
    assert loss_on_noise(result.spec, converter) < 1


def test_a_record_of_another_converter_is_reported():
    converter = Converter.drawn(12, 8)
    records = [*tones_of(converter, [0.0313]), *tones_of(Converter.drawn(12, 8, seed=1), [0.3319])]
    assert "Record 2" in warnings_of(calibrated(converter, records))["records_disagree"]


def test_a_wideband_first_record_is_corrected_from_the_tones_and_a_useless_one_is_left_out():
    converter, signal = Converter.drawn(12, 4), SIGNALS["four carriers"]
    records = [converter.sample(signal, 8192), *tones_of(converter, (0.0313, 0.125, 0.4431))]
    result = calibrated(converter, records)
    assert "Record 3" in warnings_of(result)["left_out"]
    assert loss(result.corrected[64:-64], signal, converter, 64) < 1


def test_a_matched_converter_is_left_alone():
    codes = Converter(12, noise=0.5).sample(Tone(0.1371, 0.85), 8192)
    result = calibrate(codes, 12, channels=16)
    assert result.source == "none" and np.array_equal(result.corrected, codes)


def test_a_skew_that_a_low_tone_cannot_show_is_not_loaded():
    codes = Converter(8, offset=(0, 2, -1, 3), noise=0.5).sample(Tone(0.0031, 0.85), 4096)
    result = calibrate(codes, 8, channels=4)
    assert result.estimates.offset.any() and not result.estimates.skew.any()


def test_the_unfrozen_core_learns_what_a_low_tone_could_not_show():
    converter = Converter(8, offset=(0, 2, -1, 3), skew=(0, 0.01, -0.01, 0.01), noise=0.5)
    spec = calibrate(converter.sample(Tone(0.0017, 0.85), 2048), 8, channels=4).spec
    assert spec.estimator.trust < 5
    result = Calibrator(spec.replace({"loop.freeze": False})).process(
        converter.sample(Tone(0.3713, 0.85), 2**20)
    )
    assert result.skew == pytest.approx(converter.skew, abs=0.001)


def test_a_skew_beyond_the_cascade_is_reported():
    codes = Converter(10, skew=(0, 0.4, 0, -0.1), noise=0.5).sample(Tone(0.1371, 0.8), 4096)
    warnings = warnings_of(calibrate(codes, 10, channels=4))
    assert "beyond this corrector" in warnings["out_of_range"] and "shortfall" in warnings


def test_two_channels_beyond_the_cascade_get_the_papers_filters():
    converter = Converter(10, skew=(0, -0.6), noise=0.5)
    result = calibrated(converter, tones_of(converter, (0.0769, 0.1371), 2048))
    assert result.spec.family == "chopper" and "beyond the spectral" in warnings_of(result)["one_record"]
    assert all(tone.good for tone in result.tones)


@pytest.mark.parametrize(
    ("frequencies", "words"), [([0.125], "multiple of fs/8"), ([0.125, 0.375], "none of the records")]
)
def test_a_tone_on_its_own_image_is_refused(frequencies, words):
    converter = Converter.drawn(12, 4)
    with pytest.raises(InputError, match=words):
        calibrated(converter, tones_of(converter, frequencies))


def test_the_files_of_several_records(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "stage_core", lambda spec, directory: {"verilog": directory / "tiadc.v"})
    converter, out = Converter.drawn(14, 4, bandwidth_mismatch=0.005), tmp_path / "out"
    records = [converter.sample(Tone(0.0313, 0.2), 4096), *tones_of(converter, ACROSS_THE_BAND[1:], 4096)]
    paths = [tmp_path / f"{index}.npy" for index in range(len(records))]
    for path, record in zip(paths, records, strict=True):
        np.save(path, record)
    facts = cli("calibrate", *paths, "--channels", 4, "-o", out, "--json").json
    spec, margin = Spec.load(out / "spec.toml"), facts["primed"]
    assert (facts["bits"], len(facts["tones"]), facts["band"]) == (14, 5, pytest.approx([0.0313, 0.4431]))
    again = correct(spec, np.load(out / "stimulus.npy"))[0]
    assert np.array_equal(again[margin:][:4096], np.load(out / "corrected.npy"))

    preload = json.loads((out / "preload.json").read_text())
    writes = {write["name"]: write["value"] for write in preload["writes"]}
    assert (preload["format_version"], preload["spec_hash"]) == (2, f"{spec.digest:08x}")
    for name in ("offset", "gain", "skew", "droop"):
        words = [writes[f"CH{channel}_{name.upper()}_COPY"] for channel in (1, 2, 3)]
        assert words == list(map(bus_word, Calibrator(spec).status[name]))
    assert "The fit is good from 0.0313 fs to 0.4431 fs" in (out / "report.html").read_text()


@pytest.mark.parametrize(
    ("name", "channels", "least"), [("captures/adc5g_four_core.dat", 4, 40.7), ("cases/way32.txt", 32, 37.2)]
)
def test_the_shared_records(shared, name, channels, least):
    capture = read_capture(shared / name)
    result = calibrate(capture.codes(), capture.bits, channels=channels)
    assert result.figures.after.sndr_db > least and not result.warnings

"""Records that invite a false verdict, and the verdict that each must get."""

import numpy as np
import pytest

from tiadc.converter import Converter
from tiadc.signals import Noise, Tone
from tiadc_lab.analysis import analyze

pytestmark = pytest.mark.filterwarnings("error")

TONE = Tone(0.0731, 0.8, 0.4)


def drawn(channels, kinds=("offset", "gain", "skew"), bits=12):
    offset, gain, skew = np.random.default_rng(channels).normal(0, 0.01, (3, channels))
    flaws = {"offset": offset * 2 ** (bits - 1), "gain": 1 + gain, "skew": skew}
    return Converter(bits, noise=0.5, **{kind: flaws[kind] for kind in kinds})


def warnings_of(analysis):
    return {warning.code: warning.message for warning in analysis.warnings}


def square(frequency, top, bottom, count=4096):
    wave = np.clip(8 * np.sin(2 * np.pi * frequency * np.arange(count)), -1, 1)
    return np.round(bottom + (top - bottom) * (wave + 1) / 2)


@pytest.mark.parametrize(
    ("frequency", "top", "bottom", "bits"),
    [(0.00731, 80, -40, 8), (0.02497, 1023, -1024, 12), (0.04003, 900, 100, None), (0.0113, 64, -64, None)],
)
def test_flat_tops_short_of_the_rails_are_only_possibly_clipping(frequency, top, bottom, bits):
    analysis = analyze(square(frequency, top, bottom), channels=None, bits=bits)
    assert list(warnings_of(analysis)) == ["flat_tops", "no_tone"]
    assert "possibly" in analysis.warnings[0].message and "clip" not in analysis.text()


@pytest.mark.parametrize("bottom", [-128, -127, -40])
def test_flat_tops_on_a_rail_are_clipping(bottom):
    assert "rails of 8-bit codes" in warnings_of(analyze(square(0.00731, 127, bottom), bits=8))["clipping"]


@pytest.mark.parametrize("kinds", [("offset", "gain", "skew"), ("offset",), ("gain",), ("skew",)])
@pytest.mark.parametrize("channels", [2, 3, 4, 6, 8, 20, 32, 64])
def test_the_channel_count_is_found(channels, kinds):
    analysis = analyze(drawn(channels, kinds).sample(TONE, 6000), channels=None)
    assert analysis.channels == len(analysis.mismatch.gain) == channels
    assert "Interleaving limits" in analysis.verdict
    assert analysis.mismatch.ceiling_db == pytest.approx(66, abs=0.5)


@pytest.mark.parametrize("signal", [Noise(0.2, 0.14, 0.22), Tone(0.1513, 0.4) + Tone(0.1579, 0.4)])
def test_the_channel_count_is_found_without_one_clear_tone(signal):
    assert analyze(drawn(16).sample(signal, 16384), channels=None).channels == 16


def test_a_count_that_was_given_stands_but_gets_no_verdict():
    analysis = analyze(drawn(32).sample(TONE, 6000), channels=4)
    assert (analysis.channels, analysis.likely_channels, analysis.limit) == (4, 32, None)
    assert "--channels 32" in warnings_of(analysis)["more_channels"]
    assert "32 channels and not 4" in analysis.verdict


@pytest.mark.parametrize("place", [5 / 32, 7 / 20, TONE.frequency + 3 / 16, TONE.frequency + 1 / 8, 0.3219])
def test_one_stray_spur_is_no_channel_count_and_no_noise(place):
    analysis = analyze(Converter(12, noise=0.5).sample(TONE + Tone(place, 0.008), 4096), channels=None)
    assert (analysis.channels, analysis.limit, analysis.warnings) == (2, "spurs", ())
    assert f"{place:.4f} fs and -40 dBc" in analysis.verdict


def test_a_high_harmonic_is_distortion():
    record = Converter(12, noise=0.5).sample(TONE + Tone(9 * TONE.frequency, 0.008), 4096)
    assert analyze(record).verdict.startswith("Harmonic distortion limits")


def test_a_signal_beside_the_tone_is_not_the_converters_noise():
    record = Converter(12, noise=0.5).sample(TONE + Noise(0.01, 0.3, 0.34), 8192)
    assert "may be another signal" in analyze(record).verdict


@pytest.mark.parametrize("frequency", [0.04, 0.1137, 0.3621])
@pytest.mark.parametrize(
    ("slip", "dropped"),
    [
        ([0, 1, 2, 3, 5, 4, 7, 6], 0),
        ([0, 2, 4, 6, 1, 3, 5, 7], 0),
        ([0, 2, 4, 6, 1, 3, 5, 7], 3),
        ([2, 0, 3, 1], 0),
        ([*range(8, 16), *range(8)], 0),
        (list(range(16))[::-1], 5),
    ],
)
def test_the_order_that_is_named_mends_the_record(frequency, slip, dropped):
    true = Converter(12, gain=(1, 1.004), skew=(0, 0.011), noise=0.5).sample(Tone(frequency, 0.8), 4096) * 1.0
    record = true.reshape(-1, len(slip))[:, slip].ravel()[dropped:]
    analysis = analyze(record, channels=None)
    order = analysis.facts()["reordering"]["order"]
    assert analysis.reordering.apply(record).tobytes() in true.tobytes()
    assert dropped or order == np.argsort(slip).tolist()
    assert f"--order {','.join(map(str, order))}" in warnings_of(analysis)["out_of_order"]
    assert (analysis.channels, analysis.limit) == (2, None) and "out of order" in analysis.verdict


def test_the_option_that_is_advised_works(cli, tmp_path):
    record = drawn(4).sample(TONE, 4096).reshape(-1, 8)[:, [2, 0, 1, 3, 7, 4, 6, 5]].ravel()
    np.save(tmp_path / "in.npy", record)
    advice = cli("analyze", tmp_path / "in.npy", "--json").json["warnings"][-1]["message"].split()
    order = advice[advice.index("--order") + 1].rstrip(",")
    facts = cli("analyze", tmp_path / "in.npy", "--order", order, "--json").json
    assert facts["skew"] == pytest.approx(np.subtract(drawn(4).skew, drawn(4).skew[0]), abs=2e-4)


@pytest.mark.parametrize("frequency", [0.0231, 0.0769, 0.1331, 0.2183, 0.31])
def test_a_badly_phased_converter_is_not_out_of_order(frequency):
    analysis = analyze(Converter(10, skew=(0, -0.64), noise=1).sample(Tone(frequency, 0.8), 2048))
    assert analysis.limit == "skew" and set(warnings_of(analysis)) <= {"large_mismatch"}


@pytest.mark.parametrize("seed", range(12))
def test_large_skews_in_a_high_zone_are_not_out_of_order(seed):
    record = Converter.drawn(12, 8, seed, scale=4).sample(Tone(1.1169, 0.8), 2048)
    assert analyze(record, channels=8, zone=3).limit == "skew"


def test_a_short_record_says_how_far_its_ceiling_flatters():
    analysis = analyze(drawn(32).sample(TONE, 256), channels=32)
    assert "about 2.0 dB high" in warnings_of(analysis)["short_record"]
    assert analysis.mismatch.ceiling_db == pytest.approx(66 + 2, abs=1)


@pytest.mark.parametrize("phase", [0, 1, 1.6, 2.5])
@pytest.mark.parametrize(("frequency", "second"), [(0.1, 0.41), (0.0713, 0.2), (0.3913, 0.4)])
def test_a_tone_on_the_mirror_is_named(frequency, second, phase):
    signal = Tone(frequency, 0.46) + Tone(0.5 - frequency, second, phase)
    analysis = analyze(Converter(12, noise=0.5).sample(signal, 4096))
    # Near fs/2, one such pair is exactly what swapped samples make of a single tone.
    assert analysis.reordering or any("a second tone" in each.message for each in analysis.warnings)
    assert analysis.verdict.startswith(("Settle the warnings first", "If the input was one tone"))


@pytest.mark.parametrize(
    ("record", "code"),
    [
        (Converter(10, noise=0.5).sample(Tone(0.1137, 1.2), 4096), "clipping"),
        (Converter(10, noise=0.5).sample(Tone(0.1137, 0.8), 4096).clip(-350, 350), "flat_tops"),
        (Converter(10, gain=(1, 0), noise=0.5).sample(TONE, 4096), "stuck_channel"),
        (np.delete(Converter(10, noise=0.5).sample(TONE, 8192), [3000, 3001]), "discontinuity"),
        (Converter(10, noise=0.5).sample(Tone(0.125, 0.8) + Tone(0.375, 0.02, 1), 4096), "harmonic_on_spur"),
    ],
)
def test_a_faulty_record_gets_no_verdict_on_the_converter(record, code):
    analysis = analyze(record, bits=10)
    assert code in warnings_of(analysis) and analysis.limit is None
    assert "cannot show what limits" in analysis.verdict and "Calibration" not in analysis.verdict


@pytest.mark.parametrize(
    ("name", "warnings", "words"),
    [
        ("square.txt", ["flat_tops", "no_tone"], "no clear mismatch"),
        ("out_of_order.txt", ["out_of_order"], "out of order"),
        ("way32.txt", ["more_channels"], "32 channels. Interleaving limits"),
        ("mirror_pair.txt", ["harmonic_on_spur", "implausible_mismatch"], "second tone"),
    ],
)
def test_the_shared_cases(cli, shared, name, warnings, words):
    facts = cli("analyze", shared / "cases" / name, "--json").json
    assert [warning["code"] for warning in facts["warnings"]] == warnings and words in facts["verdict"]

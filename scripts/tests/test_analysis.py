import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tiadc import InputError
from tiadc.converter import Converter
from tiadc.signals import Noise, Tone
from tiadc_lab.analysis.measurement import MAX_SAMPLES, analyze
from tiadc_lab.analysis.view import describe

pytestmark = pytest.mark.filterwarnings("error")

TONE = Tone(0.1137, 0.9, 0.4)
FOUR_WAY = {"offset": (0, 1, -3, 2), "gain": (1, 1.01, 0.99, 1)}


def take(signal=TONE, count=8192, bits=10, **flaws):
    return Converter(bits, **flaws).sample(signal, count)


def codes(analysis):
    return [warning.code for warning in analysis.warnings]


@pytest.mark.parametrize(
    ("flaws", "limit", "words"),
    [
        ({"offset": (0, 4)}, "offset", "chiefly offset mismatch"),
        ({"gain": (1, 1.02)}, "gain", "chiefly gain mismatch"),
        ({"skew": (0, 0.02)}, "skew", "chiefly skew"),
        ({"noise": 2, "skew": (0, 0.001)}, "noise", "Noise limits"),
    ],
)
def test_the_verdict_names_the_limit_and_the_gain(flaws, limit, words):
    analysis = analyze(take(**flaws), bits=10)
    assert (analysis.limit, codes(analysis)) == (limit, [])
    assert words in analysis.verdict
    perfect = analyze(take(noise=flaws.get("noise", 0)))
    assert analysis.improvement_db == pytest.approx(perfect.tone.sndr_db - analysis.tone.sndr_db, abs=0.2)


def test_distortion_is_not_blamed_on_interleaving():
    analysis = analyze(take(TONE + Tone(3 * TONE.frequency, 0.009)))
    assert analysis.harmonics[3] == pytest.approx(-40, abs=0.05)
    assert analysis.verdict.startswith("Harmonic distortion limits")
    assert "gain under 0.5 dB" in analysis.verdict


@settings(max_examples=40)
@example(frequency=0.25011, count=1954, bits=15, channels=2, noise=0.5)
@example(frequency=5 / 16, count=500, bits=6, channels=2, noise=0)
@given(
    frequency=st.floats(0.005, 0.495),
    count=st.integers(500, 5000),
    bits=st.integers(6, 16),
    channels=st.sampled_from([2, 4, 8]),
    noise=st.sampled_from([0, 0.5, 2]),
)
def test_a_sound_record_raises_no_false_alarm(frequency, count, bits, channels, noise):
    offset, gain, skew = np.random.default_rng(count).uniform(-0.02, 0.02, (3, channels))
    record = take(Tone(frequency, 0.7, 1), count, bits, offset=offset, gain=1 + gain, skew=skew, noise=noise)
    found = set(codes(analyze(record, channels=channels, bits=bits)))
    assert found <= {"near_quarter", "tone_on_spur", "harmonic_on_spur", "periodic"}


@pytest.mark.parametrize("frequency", [0.1137, 0.1, 0.45, 0.05, 0.3])
def test_a_tone_that_touches_the_rails_is_not_clipped(frequency):
    assert "clipping" not in codes(analyze(take(Converter(10).full_scale_tone(frequency)), bits=10))


@pytest.mark.parametrize("bits", [10, None])
@pytest.mark.parametrize("signal", [Tone(0.1137, 1.01), Tone(0.1137, 1.5), Noise(0.4)])
def test_clipping(signal, bits):
    assert "clipping" in codes(analyze(take(signal), bits=bits))


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [(0.2537, ["near_quarter"]), (0.25, ["near_quarter", "tone_on_spur"]), (0.125, ["harmonic_on_spur"])],
)
def test_a_badly_placed_tone(frequency, expected):
    analysis = analyze(take(Tone(frequency, 0.9, 0.4), skew=(0, 0.01), noise=1))
    assert codes(analysis) == expected
    assert np.isnan(analysis.mismatch.skew[1]) == ("tone_on_spur" in expected)


@pytest.mark.parametrize("signal", [Noise(0.2, 0, 0.2), Tone(0.1137, 0.4) + Tone(0.1771, 0.4)])
def test_no_clear_tone_still_gives_the_mismatch(signal):
    analysis = analyze(take(signal, 2**16, skew=(0, 0.03)))
    assert (codes(analysis), analysis.tone) == (["no_tone"], None)
    assert analysis.mismatch.skew[1] == pytest.approx(0.03, abs=0.002)
    assert "show skew." in analysis.verdict
    assert analysis.facts().keys() == analyze(take()).facts().keys()


@pytest.mark.parametrize("frequency", [0.0213, 0.1137, 0.3621])
@pytest.mark.parametrize("order", [[1, 0], [3, 2, 1, 0], [0, 2, 1, 3], [7, 6, 5, 4, 3, 2, 1, 0]])
@pytest.mark.parametrize("first", [0, 1])
def test_samples_out_of_order(frequency, order, first):
    record = take(Tone(frequency, 0.9), 2048, skew=(0, 0.01)).reshape(-1, len(order))[:, order].ravel()
    analysis = analyze(record[first:])
    assert "out_of_order" in codes(analysis)
    assert analysis.verdict.startswith("Settle the warnings first")


def test_a_tone_at_a_quarter_is_not_taken_for_the_offsets_of_four_channels():
    assert codes(analyze(take(Tone(0.25, 0.9, 0.4), noise=1), channels=4)) == ["near_quarter", "tone_on_spur"]


def test_a_record_that_repeats():
    (warning,) = analyze(take(Tone(0.45, 0.9, 0.4))).warnings
    assert "repeats every 20 samples" in warning.message


def test_a_small_skew_near_nyquist_is_not_taken_for_swapped_pairs():
    assert codes(analyze(take(Tone(0.4951, 0.9), skew=(0, 1 / 0.4951 - 2)))) == []


def test_a_skew_of_whole_samples_is_out_of_order():
    assert codes(analyze(take(Tone(0.0213, 0.9), skew=(0, 6)))) == ["out_of_order"]


@pytest.mark.parametrize("frequency", [0.0213, 0.1137, 0.4321])
@pytest.mark.parametrize("lost", [1, 2])
def test_lost_samples_are_found(frequency, lost):
    record = np.delete(take(Tone(frequency, 0.9), skew=(0, 0.01)), np.arange(lost) + 3001)
    (warning,) = [warning for warning in analyze(record).warnings if warning.code == "discontinuity"]
    assert "near sample 3,00" in warning.message or "near sample 2,999" in warning.message


def test_more_channels_than_assumed():
    (warning,) = analyze(take(**FOUR_WAY)).warnings
    assert "four-way" in warning.message
    assert codes(analyze(take(**FOUR_WAY), channels=4)) == []
    assert "--channels 8" in analyze(take(offset=[0] * 7 + [5]), channels=4).warnings[0].message


@pytest.mark.parametrize("record", [np.zeros(99), np.tile([3, 5], 500), take() * (np.arange(8192) % 2)])
def test_a_stuck_channel(record):
    analysis = analyze(record)
    assert "stuck_channel" in codes(analysis)
    assert "unknown" in describe(analysis)


@pytest.mark.parametrize("gain", [(1, 0), (0, 1), (1, 0.02), (1, 1, 0, 1)])
def test_a_channel_of_noise_is_reported_and_promises_little(gain):
    analysis = analyze(take(gain=gain, noise=0.5), channels=len(gain))
    assert f"channel {np.argmin(gain)}" in analysis.warnings[0].message
    assert codes(analysis)[0] == "stuck_channel"
    assert analysis.mismatch.reachable_db < (26 if min(gain) else 0)


def test_undoing_gain_raises_the_weak_channels_noise():
    record = take(gain=(1, 0.3), noise=1)
    undone = analyze(record / np.resize([1, 0.3], record.size))
    assert analyze(record).mismatch.reachable_db == pytest.approx(undone.tone.sndr_db, abs=0.1)


def test_a_tone_that_crosses_zero_in_one_channel_is_no_dead_channel():
    assert "stuck_channel" not in codes(analyze(take(Tone(0.25, 0.9, 0), noise=1)))


@settings(max_examples=30)
@given(st.lists(st.integers(-3, 3), min_size=1, max_size=40), st.integers(64, 1500), st.integers(1, 8))
def test_any_pattern_gets_a_verdict(pattern, count, channels):
    assert "Verdict: " in describe(analyze(np.resize(pattern, count), channels=channels, fs=1e9, bits=3))


def test_a_long_record_is_cut_and_says_so():
    assert "the first 1,048,576" in describe(analyze(take(count=MAX_SAMPLES + 1)))


@pytest.mark.parametrize("arguments", [{"zone": 0}, {"fs": -1.0}, {"channels": 0}, {"channels": 4096}])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        analyze(take(), **arguments)

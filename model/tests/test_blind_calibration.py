"""The bit-true core does what the paper says: in every zone, with every detector, and in the foreground."""

import numpy as np
import pytest

from tiadc import Calibrator, Flag, Spec, SpecError
from tiadc.converter import Converter
from tiadc.metrics import measure
from tiadc.signals import Noise, Tone, coherent_frequency
from tiadc_lab.paper.experiment import BIT_TRUE, SAMPLES, Record

# A tone's mean ε over −A²·ab, by eq. (22), (27) and (25).
DETECTORS = {"fir": lambda omega: 1, "three-tap": lambda omega: 2 * np.sin(omega), "delay": np.sin}
CONVERGED = 80_000_000  # eight time constants of Fig. 8
SKEWED = Converter(10, skew=(0, 0.01))
# Room for a bias to show. Low tones make faint images, against which coefficient rounding is a bias too.
WIDE_AND_FINE = {"corrector.skew_range": 0.06, "corrector.coef_bits": 14}


def error_db(values, ideal):
    return 10 * np.log10(np.mean((values - ideal) ** 2) / np.mean(ideal**2))


def settled_skew(keys, signal, converter=SKEWED, samples=1 << 20):
    """The mean estimate over the second half of a run from reset."""
    result = Calibrator(Spec.load("paper-10", keys)).process(converter.sample(signal, samples))
    return result.history.skew[len(result.history.skew) // 2 :, 1].mean()


def test_blind_at_the_papers_own_settings():
    record = Record.of(10, 0.01, 0.1)
    before, after = measure(record.codes), measure(BIT_TRUE.blind(Spec.load("paper-10"), record, CONVERGED))
    assert before.sndr_db == pytest.approx(49.8, abs=0.05)
    assert after.sndr_db >= 61.8
    assert after.image_dbc <= -92
    # What is left is the quantiser's own harmonics, which a converter without skew has too.
    assert after.sfdr_db >= measure(Record.of(10, 0, 0.1).codes).sfdr_db


def test_sfdr_passes_92_db_once_noise_hides_the_quantisers_harmonics():
    converter, samples = Converter(10, skew=(0, 0.01), noise=0.5), 1 << 20
    tone = Tone(coherent_frequency(0.1, samples), 0.99)
    record = Record(converter, (tone,), converter.sample(tone, samples))
    assert measure(BIT_TRUE.blind(Spec.load("paper-10"), record, 1 << 27), tone.frequency).sfdr_db >= 92


@pytest.mark.parametrize("skew", [0.01, -0.01])
def test_blind_at_the_top_of_the_band(skew):
    record = Record.of(10, skew, 0.45)
    assert record.sndr(BIT_TRUE.blind(Spec.load("paper-10", {"loop.mu_shift": 16}), record, 1 << 19)) >= 60


@pytest.mark.parametrize("skew", [0.01, -0.01])
@pytest.mark.parametrize("bits", [10, 12, 14, 16])
def test_each_published_core_is_within_1_5_db_of_ideal(bits, skew):
    record = Record.of(bits, skew, 0.45)
    loss = Record.of(bits, 0, 0.45).sndr() - record.sndr(BIT_TRUE.frozen(Spec.load(f"paper-{bits}"), record))
    assert 0 < loss <= 1.5


@pytest.mark.parametrize("skew", [0.01, -0.01])
@pytest.mark.parametrize("structure", ["single", "cascade", "dual"])
@pytest.mark.parametrize("zone", [1, 2, 3, 4])
def test_blind_in_each_zone(zone, structure, skew):
    keys = {"adc.nyquist_zone": zone, "corrector.structure": structure, "loop.mu_shift": 16}
    record = Record.of(10, skew, (zone - 1) / 2 + 0.15)
    output = BIT_TRUE.blind(Spec.load("paper-10", keys), record, 1 << 20)
    assert record.sndr(output) >= 61
    error = error_db(output, record.converter.ideal(record.tones[0], SAMPLES))
    if structure == "single":
        assert error == pytest.approx(20 * np.log10((2 * zone - 1) * np.pi * 0.005), abs=0.5)
    else:
        assert error < -59


def mean_error(keys, converter, tone):
    """ε of the uncorrected signal, a sample, with full scale at ±1."""
    spec = Spec.load("paper-12", keys | {"loop.freeze": True})
    stream = Calibrator(spec).process(converter.sample(tone, 8192 + 512), "skew.stream").traces["skew.stream"]
    return stream[256:].mean() * spec.formats["skew.stream"].step / 2


@pytest.mark.parametrize("notch", [False, True])
@pytest.mark.parametrize("frequency", [0.1, 0.2, 0.33, 0.4])
@pytest.mark.parametrize("detector", DETECTORS)
def test_the_detectors_mean_follows_skew_and_not_gain(detector, frequency, notch):
    keys = {"detector.hilbert": detector, "detector.notch": notch}
    tone = Tone(coherent_frequency(frequency, 8192), 0.9, 0.3)
    omega = 2 * np.pi * tone.frequency
    expected = -(0.9**2) * np.sin(omega * 0.005) * np.cos(omega * 0.005) * DETECTORS[detector](omega)
    expected *= 4 * np.cos(omega) ** 2 if notch else 1

    def mean(skew, mismatch):
        return mean_error(keys, Converter(12, skew=(0, skew), gain=(1 - mismatch, 1 + mismatch)), tone)

    # The windowed filter's gain ripples about the ideal one of eq. (22).
    assert mean(0.01, 0) == pytest.approx(expected, rel=0.02 if detector == "fir" else 0.003)
    assert mean(0.01, 0.02) == pytest.approx(mean(0.01, 0), rel=0.003)
    assert abs(mean(0, 0.02)) < 0.003 * abs(expected)


@pytest.mark.parametrize("notch", [True, "sharp"])
@pytest.mark.parametrize("detector", DETECTORS)
def test_each_detector_and_notch_finds_the_skew(detector, notch):
    keys = {"detector.hilbert": detector, "detector.notch": notch, "loop.mu_shift": 14}
    assert settled_skew(keys, Tone(0.1371, 0.9)) == pytest.approx(0.01, abs=2e-4)


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_tone_at_a_quarter_of_fs_misleads_the_loop_only_without_the_notch(detector):
    keys, quarter = {"detector.hilbert": detector, "loop.mu_shift": 13}, Tone(0.25, 0.4, np.pi / 4)
    false = mean_error(keys | {"detector.notch": False}, Converter(12), quarter)
    assert false == pytest.approx(-0.5 * 0.4**2 * DETECTORS[detector](np.pi / 2), rel=0.02)

    for notch in (False, True, "sharp"):
        spec = Spec.load("paper-10", keys | {"detector.notch": notch})
        result = Calibrator(spec).process(Converter(10).sample(quarter, SAMPLES))
        assert (Flag.AT_LIMIT in result.flags) == (not notch)
        assert result.skew[1] == (0 if notch else pytest.approx(0.015, abs=1e-4))
        beside_a_tone = settled_skew(keys | {"detector.notch": notch}, quarter + Tone(0.1371, 0.55))
        assert beside_a_tone == pytest.approx(0.01 if notch else 0.015, abs=2e-4)


@pytest.mark.parametrize(
    ("pair", "band_edge", "biased"), [(0.17, 0, True), (0.17, 0.12, False), (0.02, 0.12, True)]
)
def test_a_mirrored_pair_biases_the_loop_unless_the_band_filter_stops_it(pair, band_edge, biased):
    signal = Tone(0.0411, 0.5) + Tone(pair, 0.2) + Tone(0.5 - pair, 0.2, np.pi / 2)
    keys = WIDE_AND_FINE | {"detector.band_edge": band_edge, "loop.mu_shift": 13}
    error = abs(settled_skew(keys, signal) - 0.01)
    assert error > 0.04 if biased else error < 5e-4


def test_the_band_filter_lets_wideband_input_calibrate_the_core():
    codes = SKEWED.sample(Noise(0.22, high=0.4), 1 << 21)
    errors = {}
    for edge in (0, 0.1):
        spec = Spec.load("paper-10", WIDE_AND_FINE | {"detector.band_edge": edge, "loop.mu_shift": 9})
        errors[edge] = Calibrator(spec).process(codes).history.skew[-(1 << 13) :, 1] - 0.01
    assert np.sqrt(np.mean(errors[0.1] ** 2)) < 5e-4
    assert np.sqrt(np.mean(errors[0] ** 2)) > 5e-3


def test_foreground_train_freeze_read_out_and_load_again():
    spec = Spec.load("paper-10", {"corrector.structure": "dual", "loop.mu_shift": 14})
    trained = Calibrator(spec)
    estimate = trained.process(SKEWED.sample(Tone(0.1371, 0.95), 1 << 18)).skew
    assert estimate == pytest.approx([0, 0.01], abs=2e-4)
    trained.freeze()

    # The input that no running loop survives: a mirrored pair.
    signal = Tone(0.17, 0.45) + Tone(0.33, 0.45, np.pi / 2)
    codes, ideal = SKEWED.sample(signal, SAMPLES), SKEWED.ideal(signal, SAMPLES)[512 : -spec.latency]
    frozen = trained.process(codes)
    assert frozen.skew == estimate and (frozen.history.flags & Flag.HOLDING).all()
    assert error_db(frozen.values[512 + spec.latency :], ideal) < -57
    trained.freeze(False)
    assert error_db(trained.process(codes).values[512 + spec.latency :], ideal) > -45

    loaded = Calibrator(spec)
    loaded.freeze()
    loaded.load(skew=estimate)
    preset = Calibrator(spec.replace({"loop.initial_skew": estimate, "loop.freeze": True}))
    for calibrator in (loaded, preset):
        np.testing.assert_array_equal(calibrator.process(codes).output[512:], frozen.output[512:])


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"adc.nyquist_zone": 4, "corrector.skew_range": 0.2}, "signal from its image"),
        ({"corrector.structure": "dual", "corrector.band": 0.2}, "leaves no band"),
        ({"adc.nyquist_zone": 2, "detector.band_edge": 0.04}, "where the corrector does not work"),
        ({"adc.bits": 16, "corrector.taps": 123, "corrector.skew_bits": 16}, "calculated or farrow"),
    ],
)
def test_a_combination_that_cannot_work_is_refused(keys, reason):
    with pytest.raises(SpecError, match=reason):
        Spec.load("paper-10", keys)

import importlib.util
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.signal import welch

from tiadc import InputError
from tiadc.converter import Converter
from tiadc.metrics import measure
from tiadc.signals import Noise, Tone
from tiadc.spurs import predict
from tiadc.suite import MODULATED, SIGNALS, Reference, loss, named, sources
from tiadc.suite.catalogue import stepped_tone
from tiadc.suite.waveform import Waveform


@dataclass(frozen=True)
class ToneSamples:
    frequency: float

    def samples(self, start, count):
        return Tone(self.frequency).at(start, count)


@pytest.mark.parametrize(("channels", "zone", "frequency"), [(1, 1, 0.41), (3, 2, 0.59), (32, 3, 1.41)])
def test_a_waveform_has_the_true_value_between_its_samples(channels, zone, frequency):
    random = np.random.default_rng(channels)
    skew, wander = random.uniform(-0.3, 0.3, channels), random.uniform(-0.01, 0.01, 3000)
    start = 65536 - 1501  # across a seam between blocks
    values = Waveform(ToneSamples(0.41), zone=zone).at(start, 3000, skew, wander)
    assert values == pytest.approx(Tone(frequency).at(start, 3000, skew, wander), abs=1e-6)


@pytest.mark.parametrize("name", SIGNALS)
def test_each_signal_fits_the_range_and_the_band_and_costs_a_matched_converter_nothing(name):
    values = SIGNALS[name].at(0, 2**17)
    assert np.abs(values).max() < 0.95
    frequencies, density = welch(values, window=("kaiser", 20), nperseg=8192)
    assert density[frequencies > 0.453].sum() <= 1e-12 * density.sum()
    matched = Converter.drawn(16, 4, scale=0)
    assert loss(matched.sample(SIGNALS[name], 2**14, 999), SIGNALS[name], matched, 999) == pytest.approx(
        0, abs=0.2
    )


@pytest.mark.parametrize(
    "signal", [*MODULATED.values(), SIGNALS["steps"], SIGNALS["chirp"], stepped_tone(999)]
)
def test_a_source_gives_the_same_samples_from_any_start(signal):
    whole = signal.source.samples(-5000, 70000)
    assert signal.source.samples(20001, 40000) == pytest.approx(whole[25001:65001], abs=1e-12)


def test_qam_demodulates_to_its_constellation():
    qam = sources.Qam(0.2, 10, 0.3, side=4)
    baseband = qam.samples(0, 20000) * np.exp(-2j * np.pi * 0.2 * np.arange(20000))
    points = np.convolve(baseband, qam._pulse.ravel(), "valid")[1::10] / 10 * np.sqrt(10)
    for part in (points.real, points.imag):
        assert set(np.round(part)) == {-3, -1, 1, 3}
        assert part == pytest.approx(np.round(part), abs=0.1)


def test_ofdm_demodulates_to_its_constellation():
    symbol = sources.Ofdm(0.125, 0.25, 256, 16).samples(272, 272)
    assert symbol[:16] == pytest.approx(symbol[-16:])
    points = np.fft.rfft(symbol[16:], norm="forward") * np.sqrt(64 * 10)
    assert set(np.round(points.real[32:64], 6)) == {-3, -1, 1, 3}
    assert points[64:] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("zone", [2, 3])
def test_a_higher_zone_keeps_the_samples_and_makes_skew_cost_more(zone):
    low, high = named("carrier and blocker"), named("carrier and blocker", zone)
    assert high.at(0, 999) == pytest.approx(low.at(0, 999), abs=1e-8)
    converter = Converter(16, skew=(0, 0.001))
    rise = loss(converter.sample(high, 9999), high, converter) - loss(
        converter.sample(low, 9999), low, converter
    )
    assert rise == pytest.approx(20 * np.log10((1 + (-1) ** (zone + 1) * 0.1813) / 0.1813), abs=0.1)


def test_loss_is_the_fall_in_a_tones_sndr():
    converter, tone = Converter.drawn(12, 8, seed=3, bandwidth_mismatch=0.01), Tone(0.4471, 0.85)
    prediction = predict(converter, tone)
    found = loss(converter.sample(tone, 2**15), tone, converter)
    assert found == pytest.approx(prediction.ceiling_db - prediction.sndr_db, abs=0.1)


def test_loss_forgives_one_gain_delay_and_level_but_not_a_dead_or_late_output():
    converter, signal = Converter(12, noise=0.5), SIGNALS["high tone"]
    reference = Reference(signal, converter, 0, 9999)
    shifted = replace(converter, gain=(1.03, 1.03), skew=(0.05, 0.05), offset=(9, 9))
    assert reference.loss(shifted.sample(signal, 9999)) == pytest.approx(0, abs=0.2)
    assert reference.loss(np.zeros(9999)) > 50
    assert reference.loss(converter.sample(signal, 9999, 1)) > 50
    with pytest.raises(InputError, match="9999 samples"):
        reference.loss(np.zeros(5))


def test_bandwidth_is_one_pole():
    converter = Converter(20, bandwidth=(0.3, 0.3))
    values = converter.unquantised(Tone(0.3, 0.5), 99)
    assert values == pytest.approx(converter.ideal(Tone(0.3, 0.5 / np.sqrt(2), -np.pi / 4), 99))
    unequal = Converter(20, bandwidth=(1, 1.02))
    ratio = (1 + 0.3j) / (1 + 0.3j / 1.02)
    image = measure(unequal.sample(Tone(0.3, 0.5), 4096)).image_dbc
    assert image == pytest.approx(20 * np.log10(abs((1 - ratio) / (1 + ratio))), abs=0.01)
    with pytest.raises(InputError, match="above 0"):
        Converter(12, bandwidth=(1, 0))


@pytest.mark.parametrize("signal", [Noise(0.1, 0.55, 0.9), SIGNALS["OFDM"]])
def test_droop_multiplies_the_second_derivative(signal):
    wave, early, late = (signal.at(0, 999, [delay]) for delay in (0, -0.001, 0.001))
    expected = wave + np.resize([0, 0.02], 999) * (early - 2 * wave + late) / 0.001**2
    assert Converter(2, droop=(0, 0.02)).unquantised(signal, 999) / 2 == pytest.approx(expected, abs=1e-6)


def test_drawn_mismatch_keeps_to_its_bounds():
    converter = Converter.drawn(12, 32, seed=4, bandwidth_mismatch=0.005)
    assert (
        converter
        == Converter.drawn(12, 32, seed=4, bandwidth_mismatch=0.005)
        != Converter.drawn(12, 32, bandwidth_mismatch=0.005)
    )
    for errors, most in [
        (converter.skew, 0.01),
        (np.subtract(converter.gain, 1), 0.01),
        (converter.offset, 8.2),
    ]:
        assert errors[0] == 0
        assert most * 0.49 < np.abs(errors[1:]).min() < np.abs(errors[1:]).max() < most


def test_an_unknown_name_lists_the_signals():
    with pytest.raises(InputError, match="four carriers"):
        named("five carriers")


@pytest.mark.long
def test_uncorrected_losses_agree_with_a_periodic_floating_point_model(shared):
    found = importlib.util.spec_from_file_location("inputs", shared / "sketch" / "inputs.py")
    inputs = importlib.util.module_from_spec(found)
    found.loader.exec_module(inputs)
    theirs, ours = (
        inputs.Converter.drawn(14, 4, 1, bandwidth=0.005),
        Converter.drawn(14, 4, 1, bandwidth_mismatch=0.005),
    )
    for name, make in (inputs.REVEALING | inputs.MISLEADING | inputs.AMBIGUOUS).items():
        wave = make(2**18)
        expected = theirs.loss(theirs.sample(wave), wave, 0)
        mine = loss(ours.sample(SIGNALS[name], 2**18), SIGNALS[name], ours)
        assert mine == pytest.approx(expected, abs=1 if name == "steps" else 0.3), name

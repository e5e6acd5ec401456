import numpy as np
import pytest

from tiadc import InputError
from tiadc.converter import Converter
from tiadc.mismatch import from_fit, from_tone, from_wideband
from tiadc.signals import Noise, Tone, in_zone
from tiadc.support.sinefit import fit_tone

KEYS = ("offset", "gain", "skew")


def flawed(channels, bits=12, **extras):
    offset, gain, skew = np.random.default_rng(1).uniform(-1, 1, (3, channels)) * (np.arange(channels) > 0)
    return Converter(bits, 5 * offset, 1 + 0.03 * gain, 0.03 * skew, **extras)


def assert_within_uncertainty(found, converter):
    for key in KEYS:
        error = np.subtract(getattr(found, key), getattr(converter, key))
        assert (np.abs(error) <= 4 * np.array(getattr(found, f"{key}_sigma"))).all(), key


@pytest.mark.parametrize("channels", [2, 4, 8])
@pytest.mark.parametrize("zone", [1, 2, 3, 4])
@pytest.mark.parametrize("frequency", [0.01237, 0.2461, 0.4871])
def test_a_tone_gives_each_channels_mismatch(channels, zone, frequency):
    converter, tone = flawed(channels), Tone(in_zone(frequency, zone), 0.9, 2.0)
    codes = converter.sample(tone, 5003)
    found = from_tone(codes, channels, zone)
    assert_within_uncertainty(found, converter)
    assert max(found.skew_sigma) < 3e-4
    assert found.ceiling_db == pytest.approx(73.1, abs=0.4)
    assert from_fit(fit_tone(codes, tone.frequency, channels), zone).skew == pytest.approx(
        found.skew, abs=1e-5
    )


@pytest.mark.parametrize("frequency", [0.0731, 0.2507])
def test_uncertainties_match_the_scatter_of_many_records(frequency):
    tone = Tone(frequency, 0.5)
    results = [from_tone(flawed(2, noise=4, seed=seed).sample(tone, 1000)) for seed in range(200)]
    for key in KEYS:
        claimed = np.mean([getattr(result, f"{key}_sigma")[1] for result in results])
        assert np.std([getattr(result, key)[1] for result in results]) == pytest.approx(claimed, rel=0.2)


@pytest.mark.parametrize(("zone", "skew"), [(1, -0.65), (2, 0.2), (3, 0.1)])
def test_undoing_a_large_skew_raises_the_noise(zone, skew):
    found = from_tone(Converter(10, skew=(0, skew)).sample(Tone(in_zone(0.077, zone), 0.9), 4000), zone=zone)
    expected = -20 * np.log10(np.cos((2 * zone - 1) * np.pi * skew / 2))
    assert found.ceiling_db - found.reachable_db == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("channels", [2, 4])
@pytest.mark.parametrize("zone", [1, 2, 3])
def test_noise_gives_the_mismatch_too(channels, zone):
    converter = flawed(channels)
    codes = converter.sample(Noise(0.15, (zone - 1) / 2 + 0.02, zone / 2 - 0.05), 2**18)
    found = from_wideband(codes, channels, zone)
    assert_within_uncertainty(found, converter)
    assert max(found.skew_sigma) < 0.005
    assert max(found.gain_sigma) < 0.005


def test_a_tone_on_its_own_image_is_refused():
    with pytest.raises(InputError, match="multiple of fs/4"):
        from_tone(Converter(10).sample(Tone(0.25, 0.9, 0.5), 4096))

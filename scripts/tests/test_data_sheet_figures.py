"""SNR, THD, noise density, dBFS and IMD3, against adctoolbox and against their formulae."""

import numpy as np
import pytest
from adctoolbox.spectrum.compute_spectrum import compute_spectrum

from tiadc.converter import Converter
from tiadc.signals import Tone, coherent_frequency
from tiadc_lab.analysis import analyze

COUNT, FS = 2**14, 2.5e9


def distorted(signal, bits, square=0.004, cube=0.01, count=COUNT):
    x = signal.at(0, count)
    noise = np.random.default_rng(bits).normal(0, 0.6, count)
    return np.round((x + square * x**2 - cube * x**3) * 2 ** (bits - 1) + noise)


def peer(codes, bits):
    return compute_spectrum(codes, FS, 2 ** (bits - 1), win_type="boxcar", side_bin=0, nf_method=3)


@pytest.mark.parametrize("bits", [8, 12, 16])
@pytest.mark.parametrize(("frequency", "amplitude"), [(0.031, 0.9), (0.19, 0.5), (0.43, 0.8)])
def test_one_tone_agrees_with_adctoolbox(bits, frequency, amplitude):
    # The two use different windows, so a harmonic reads alike only when it is well above the noise.
    codes = distorted(
        Tone(coherent_frequency(frequency, COUNT), amplitude), bits, cube=0.3 if bits == 8 else 0.01
    )
    ours, theirs = analyze(codes, bits=bits, fs=FS).facts(), peer(codes, bits)["metrics"]
    assert ours["snr_db"] == pytest.approx(theirs["snr_dbc"], abs=0.02)
    assert ours["amplitude_dbfs"] == pytest.approx(theirs["sig_pwr_dbfs"], abs=0.001)
    assert ours["snr_dbfs"] == pytest.approx(-theirs["noise_floor_dbfs"], abs=0.02)
    assert ours["nsd_dbfs_hz"] == pytest.approx(theirs["nsd_dbfs_hz"], abs=0.02)
    assert ours["thd_dbc"] == pytest.approx(theirs["thd_dbc"], abs=0.2)
    assert ours["sfdr_dbfs"] == pytest.approx(theirs["sfdr_dbc"] - theirs["sig_pwr_dbfs"], abs=0.1)
    assert (ours["imd3_dbc"], ours["tones"]) == (None, [])


def test_snr_leaves_out_the_interleaving_spurs():
    converter = Converter(12, offset=(0, 9, -4, 2), gain=(1, 1.01, 0.98, 1), noise=0.5)
    facts = analyze(converter.sample(Tone(0.1137, 0.5), 9999), channels=4, bits=12).facts()
    assert facts["snr_dbfs"] == pytest.approx(10 * np.log10(2048**2 / 2 / (0.25 + 1 / 12)), abs=0.15)
    assert facts["sndr_db"] < 40 and facts["nsd_dbfs_hz"] is None


def test_strong_harmonics_stay_out_of_snr_when_the_record_is_not_coherent():
    facts = analyze(distorted(Tone(0.03137, 0.8), 16, cube=0.2, count=3001), bits=16).facts()
    assert facts["snr_dbfs"] == pytest.approx(10 * np.log10(2**29 / (0.36 + 1 / 12)), abs=0.3)


def test_full_scale_is_unknown_without_the_width():
    facts = analyze(Converter(12).sample(Tone(0.1137, 0.5), 999), fs=FS).facts()
    assert facts["snr_db"] > 60 and {facts[key] for key in facts if "dbfs" in key} == {None}


@pytest.mark.parametrize(("low", "high"), [(0.1513, 0.1579), (0.31, 0.3107), (0.47, 0.49)])
def test_imd3_agrees_with_adctoolboxs_spectrum(low, high):
    low, high = coherent_frequency(low, COUNT), coherent_frequency(high, COUNT)
    codes = distorted(Tone(low, 0.44) + Tone(high, 0.4, 1), 14)
    ours, bins = analyze(codes, bits=14).facts(), peer(codes, 14)["plot_data"]["power_spectrum_db_plot"]

    def level(frequency):
        return bins[round(abs(frequency - round(frequency)) * COUNT)]

    assert [tone["dbfs"] for tone in ours["tones"]] == pytest.approx([level(low), level(high)], abs=0.01)
    products = max(level(2 * low - high), level(2 * high - low))
    assert ours["imd3_dbc"] == pytest.approx(products - level(low), abs=0.1)


def test_imd3_of_a_cubic_on_a_record_that_is_not_coherent():
    codes = distorted(Tone(0.15131, 0.4) + Tone(0.15797, 0.4, 1), 14, count=5001)
    analysis = analyze(codes * np.resize([1, 1.02], 5001), bits=14)
    assert analysis.facts()["imd3_dbc"] == pytest.approx(20 * np.log10(0.75 * 0.01 * 0.4**2), abs=0.2)
    assert analysis.mismatch.gain[1] == pytest.approx(1.02, abs=3e-4)
    assert "IMD3     -58." in analysis.text()
    (axes,) = analysis.figure().axes
    assert axes.get_title("left") == "Spectrum" and len(axes.texts) == 2


def test_a_harmonic_at_half_the_sample_rate_is_left_out_of_thd():
    facts = analyze(Converter(12, noise=0.5).sample(Tone(0.1, 0.8), 4096)).facts()
    assert facts["thd_dbc"] < -85 and facts["snr_db"] == pytest.approx(facts["sndr_db"], abs=0.2)

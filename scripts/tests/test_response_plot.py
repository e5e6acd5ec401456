import numpy as np
import pytest

from tiadc import Calibrator, Spec
from tiadc_lab.response.derivatives import cascade_responses
from tiadc_lab.response.plot import chopper_responses


@pytest.mark.parametrize("spec", [["spectral-10", "--set", "adc.nyquist_zone=2"], ["paper-10"]])
def test_spec_draws_a_plot_and_still_prints_a_spec_file(cli, tmp_path, spec):
    done = cli("spec", *spec, "--plot", tmp_path / "response.svg")
    assert done.out == cli("spec", *spec).out
    drawing = (tmp_path / "response.svg").read_text()
    assert all(label in drawing for label in ("The quantised filters", "Image (dBc)", "Frequency (f/fs)"))


def test_a_plot_of_an_unknown_kind_is_refused(cli, tmp_path):
    done = cli("spec", "--plot", tmp_path / "response.txt")
    assert (done.status, ".png" in done.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("zone", [1, 2, 3])
def test_the_last_differentiator_follows_the_true_frequency(zone):
    spec = Spec.load("spectral-14", {"adc.nyquist_zone": zone})
    frequencies = (zone - 1) / 2 + np.linspace(0.05, 0.45, 50)
    first = [response for label, response, _ in cascade_responses(spec, frequencies) if "x′" in label]
    assert first[-1] == pytest.approx(2j * np.pi * frequencies, abs=0.005)


def test_the_drawn_response_is_what_the_core_does_to_a_tone():
    spec = Spec.load("full-14", {"loop.freeze": True, "loop.initial_skew": 0.03})
    turns = np.exp(2j * np.pi * 0.3 * np.arange(2000))
    output = Calibrator(spec).process(np.rint(8000 * turns.real).astype(int)).values[spec.latency :]
    for phase, (_, response) in enumerate(chopper_responses(spec, np.array([0.3]))):
        expected = (8000 * response * turns).real
        assert output[200 + phase : 1000 : 2] == pytest.approx(expected[200 + phase : 1000 : 2], abs=1)

"""`tiadc_lab.api`, as a script or a notebook meets it."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

from tiadc import InputError, Spec
from tiadc.converter import Converter
from tiadc.replay import correct
from tiadc.signals import Tone
from tiadc_lab import api

CONVERTER = Converter.drawn(10, channels=4, seed=3)
CODES = CONVERTER.sample(Tone(0.1013, 0.9), 4096)
SMALL = Spec.load("paper-10", {"corrector.taps": 5, "corrector.skew_bits": 6, "detector.hilbert": "delay"})


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_shows_well_and_wrote_nothing(result, folder):
    assert isinstance(figure := result.figure(), Figure)
    assert all(axes.get_ylabel() or axes.get_xlabel() for axes in figure.axes)
    assert "<img" in result._repr_html_() and repr(result) == result.text()
    assert set(json.loads(json.dumps(result.facts(), allow_nan=False))) <= set(dir(result))
    assert list(folder.iterdir()) == []


def test_an_array_gives_the_values_of_the_commands_json(cli, tmp_path):
    result = api.analyze(CODES.tolist(), channels=4)
    assert_shows_well_and_wrote_nothing(result, tmp_path)
    assert result.skew == pytest.approx(CONVERTER.skew, abs=5e-4)
    np.save("in.npy", CODES)
    printed = cli("analyze", "in.npy", "--channels", 4, "--json").json
    assert {key: getattr(result, key) for key in printed} == printed == api.analyze("in.npy", 4).facts()
    with pytest.raises(AttributeError, match=r"no 'sndr'.*sndr_db"):
        _ = result.sndr


def test_a_calibrated_spec_gives_the_corrected_record(tmp_path):
    weak = CONVERTER.sample(Tone(0.3313, 0.2), 4096)
    result = api.calibrate(CODES, channels=4, others=[weak], prime=False)
    assert_shows_well_and_wrote_nothing(result, tmp_path)
    assert result.sndr_db["after"] > result.sndr_db["before"] + 6
    assert np.array_equal(correct(result.spec, CODES)[0], result.corrected)


def test_a_sweep_needs_no_folder(tmp_path):
    study = api.sweep("paper-10", {"corrector.coef_bits": [3, 10]}, frequencies=[0.4], trials=3, seed=1)
    assert_shows_well_and_wrote_nothing(study, tmp_path)
    coarse, fine = (row["sndr_db"] for row in study.rows)
    assert fine > coarse + 3


@pytest.mark.long
def test_a_search_needs_no_folder(tmp_path):
    best = api.optimize(Spec.load("paper-10"), bits=7, band=0.2, settings={"corrector.design": "hann"})
    assert_shows_well_and_wrote_nothing(best, tmp_path)
    assert best.spec.adc.bits == 7 and best.loss_db <= 1


def test_a_core_is_the_same_in_memory_and_in_a_folder(tmp_path):
    core = api.generate(SMALL)
    assert_shows_well_and_wrote_nothing(core, tmp_path)
    api.generate(SMALL, "ip")
    assert core.verilog == (tmp_path / "ip/tiadc.v").read_text()


def test_vectors_are_arrays_until_a_folder_is_given(tmp_path):
    made = api.export_vectors(SMALL, only="notch", samples=CODES[:512], name="bench")
    assert_shows_well_and_wrote_nothing(made, tmp_path)
    assert list(made.vectors) == ["notch", "bench"]
    assert np.array_equal(made.vectors["bench"].inputs["s_axis_tdata"].ravel()[:512], CODES[:512])


def test_a_cosimulation_gives_its_verdict(tmp_path, icarus):
    verdict = api.cosim(SMALL, simulators="icarus", only="chopper")
    assert (verdict.passed, verdict.tests) == (True, 1)
    assert_shows_well_and_wrote_nothing(verdict, tmp_path)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: api.analyze([[1, 2], [3]]), "uneven"),
        (lambda: api.analyze([]), "no samples"),
        (lambda: api.analyze(CODES * 1j), "complex"),
        (lambda: api.analyze(None), "not samples"),
        (lambda: api.analyze("absent.csv"), "absent.csv"),
        (lambda: api.generate({"adc.bits": 10}), "no spec"),
        (lambda: api.generate(SMALL, 3), "no path"),
        (lambda: api.export_vectors(SMALL, name="mine"), "Give `samples`"),
        (lambda: api.sweep(SMALL, {"corrector.taps": [5]}, gain=0.01), "Give `trials`"),
        (lambda: api.cosim(), "either a spec"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()

"""`tiadc calibrate`: its files, and that `--verify` can fail."""

import json
import sys

import numpy as np
import pytest

from tiadc import Calibrator, Spec
from tiadc.captures import read_capture
from tiadc.converter import Converter
from tiadc.metrics import sndr
from tiadc.registers import bus_word
from tiadc.replay import correct
from tiadc.signals import Noise, Tone
from tiadc_lab.calibration import calibrate_capture, ends, folder

# A small core, so that its Verilog is quick to make and to run.
SMALL = (
    "--set",
    "corrector.structure=single",
    "--set",
    "corrector.taps=7",
    "--set",
    "detector.hilbert_taps=7",
)


@pytest.fixture
def record(tmp_path):
    def save(signal=None, count=1001, bits=10, skew=0.02):
        converter = Converter(bits, offset=(0, 3), gain=(1, 1.01), skew=(0, skew), noise=0.3)
        np.save(tmp_path / "in.npy", converter.sample(signal or Tone(0.1371, 0.9), count))
        return tmp_path / "in.npy"

    return save


@pytest.fixture
def no_verilog(monkeypatch):
    monkeypatch.setattr(folder, "stage_core", lambda spec, directory: {"verilog": directory / "tiadc.v"})


def test_the_files_agree_with_each_other_and_with_run(cli, record, tmp_path, no_verilog):
    path, out = record(bits=14), tmp_path / "out"
    facts = cli("calibrate", path, "-o", out, "--json").json
    corrected, margin = np.load(out / "corrected.npy"), facts["primed"]
    assert corrected.dtype == np.float64 and corrected.shape == (1001,) and margin > 0
    assert facts["sndr_db"]["before"] == pytest.approx(sndr(np.load(path)))
    assert facts["sndr_db"]["after"] == pytest.approx(sndr(corrected))
    assert facts["sndr_db"]["after"] > 81
    assert facts["skew"] == pytest.approx([0, 0.02], abs=1e-4)

    assert (
        cli("run", out / "spec.toml", "--input", out / "stimulus.npy", "-o", tmp_path / "run.npy").status == 0
    )
    assert np.array_equal(np.load(tmp_path / "run.npy")[margin:-margin], corrected)
    assert np.array_equal(np.load(out / "stimulus.npy")[margin:-margin], np.load(path))

    spec, preload = Spec.load(out / "spec.toml"), json.loads((out / "preload.json").read_text())
    assert preload == facts["preload"] and preload["spec_hash"] == f"{spec.digest:08x}"
    writes = {write["name"]: write["value"] for write in preload["writes"]}
    for name in ("offset", "gain", "skew"):
        word = Calibrator(spec).status[name]
        assert (preload["ports"][f"ctl_{name}"], writes[f"CH1_{name.upper()}_COPY"]) == (word, bus_word(word))

    page = (out / "report.html").read_text()
    assert page.count("data:image/png") == 2
    assert "predicted continuation" in page and "The Verilog was not run" in page


def test_run_gives_back_an_unprimed_wideband_record_exactly(cli, record, tmp_path, no_verilog):
    path, out = record(Noise(0.2, 0, 0.4), 8192), tmp_path / "out"
    facts = cli("calibrate", path, "-o", out, "--no-prime", "--json").json
    assert facts["sndr_db"]["after"] is None and facts["skew"][1] == pytest.approx(0.02, abs=0.001)
    cli("run", out / "spec.toml", "--input", path, "-o", tmp_path / "run.npy")
    assert (tmp_path / "run.npy").read_bytes() == (out / "corrected.npy").read_bytes()


def test_a_long_record_is_fitted_on_its_start_and_corrected_whole(
    cli, record, tmp_path, no_verilog, monkeypatch
):
    monkeypatch.setattr(folder, "MAX_SAMPLES", 2048)
    path, out = record(count=(1 << 20) + 101, bits=14), tmp_path / "out"
    facts = cli("calibrate", path, "-o", out, "--json").json
    margin, spec = facts["primed"], Spec.load(out / "spec.toml")
    assert facts["analysed"] == 2048 and margin > 0
    assert np.abs(np.load(out / "stimulus.npy") - ends.primed(np.load(path), margin, spec.adc)).max() <= 2
    expected = correct(spec, np.load(out / "stimulus.npy"))[0][margin:-margin]
    assert np.array_equal(np.load(out / "corrected.npy"), expected)


@pytest.mark.parametrize("damaged", ["verilog", pytest.param("samples", marks=pytest.mark.long)])
def test_verify_fails_on_a_wrong_core_or_a_wrong_sample(cli, record, tmp_path, icarus, monkeypatch, damaged):
    stage_core, out = folder.stage_core, tmp_path / "out"

    def write_and_damage(spec, directory):
        if damaged == "verilog":
            return stage_core(spec.replace({"loop.initial_skew": 0.0}), directory)
        samples = np.load(directory.parent / "corrected.npy")
        samples[-1] += 1 / 16
        np.save(directory.parent / "corrected.npy", samples)
        return stage_core(spec, directory)

    monkeypatch.setattr(folder, "stage_core", write_and_damage)
    done = cli("calibrate", record(count=301), "-o", out, *SMALL, "--verify", "--json")
    assert done.status == 1 and not done.json["verify"]["passed"]
    (failure,) = done.json["verify"]["failures"]
    assert ("sample 300" if damaged == "samples" else "core_capture") in failure
    assert "FAILED" in (out / "report.html").read_text()


def packed(codes, lanes):
    """A logic analyser's hex words, with 12-bit offset-binary codes at the top of 16-bit slots."""
    slots = ((codes + 2048) << 4).reshape(-1, lanes)
    return "".join("".join(f"{slot:04x}" for slot in row[::-1]) + "\n" for row in slots)


@pytest.mark.parametrize("lanes", [2, 8, 32])
def test_the_spec_takes_the_captures_coding_and_lanes(record, tmp_path, lanes):
    (path := tmp_path / "bus.hex").write_text(packed(np.load(record(count=320, bits=12)), lanes))
    before = set(tmp_path.iterdir())
    result = calibrate_capture(read_capture(path, lanes=lanes), None).calibration
    adc = result.spec.adc
    assert (adc.bits, adc.coding, adc.justify, result.spec.stream.lanes) == (
        12,
        "offset-binary",
        "left",
        lanes,
    )
    assert result.figures.middle_db > 66 and set(tmp_path.iterdir()) == before


@pytest.mark.long
@pytest.mark.parametrize("channels", [2, 4])
def test_the_verilog_is_fed_the_words_as_they_were_captured(cli, tmp_path, icarus, channels):
    path, out = tmp_path / "bus.hex", tmp_path / "out"
    path.write_text(words := packed(Converter.drawn(12, channels).sample(Tone(0.1371, 0.9), 512), 4))
    options = "--channels", channels, "--lanes", 4, "--no-prime", "--verify", "--json"
    facts = cli("calibrate", path, "-o", out, *options).json
    assert facts["verify"]["passed"] and facts["verify"]["words"] == "captured"
    assert (out / "verify/core_capture/s_axis_tdata.hex").read_text().startswith(words)
    assert facts["sndr_db"]["without_ends"] > 66


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "key", "value"),
    [("left_aligned", "adc.justify", "left"), ("offset_binary", "adc.coding", "offset-binary")],
)
def test_the_shared_bus_words(cli, shared, tmp_path, icarus, name, key, value):
    facts = cli("calibrate", shared / f"cases/{name}.txt", "-o", tmp_path, "--verify", "--json").json
    assert Spec.load(tmp_path / "spec.toml")[key] == value and facts["sndr_db"]["after"] > 67
    assert facts["verify"]["passed"] and facts["verify"]["words"] == "captured"


def test_clamped_output_is_reported(cli, record, tmp_path, no_verilog):
    facts = cli("calibrate", record(Tone(0.3371, 1.1)), "-o", tmp_path / "out", "--json").json
    assert "saturated" in [warning["code"] for warning in facts["warnings"]]


def test_fractional_codes_are_reported(cli, tmp_path, no_verilog):
    np.save(tmp_path / "in.npy", Converter(10, noise=0.1).unquantised(Tone(0.1371, 0.9), 1000))
    assert "Rounding cost" in cli("calibrate", tmp_path / "in.npy", "-o", tmp_path / "out").out


@pytest.mark.parametrize(
    ("options", "words"),
    [(("--channels", 5), "2, 4, 8, 16 or 32 channels"), (("--sim", "icarus"), "needs --verify")],
)
def test_bad_input_writes_nothing(cli, record, tmp_path, options, words):
    done = cli("calibrate", record(count=1000), "-o", tmp_path / "out", *options)
    assert done.status == 2 and words in done.err
    assert not (tmp_path / "out").exists()


def test_the_input_is_never_overwritten(cli, record, tmp_path):
    path = record().rename(tmp_path / "corrected.npy")
    before = path.read_bytes()
    done = cli("calibrate", path, "-o", tmp_path)
    assert done.status == 2 and "is the input" in done.err and path.read_bytes() == before


@pytest.mark.long
def test_a_second_run_keeps_the_users_files_and_drops_the_old_proof(cli, record, tmp_path, icarus):
    path, out = record(count=301), tmp_path / "out"
    (out / "core").mkdir(parents=True)
    for name in ("spec.toml", "core/tiadc.v"):
        (out / name).write_text("mine")
    done = cli("calibrate", path, "-o", out, *SMALL, "--verify")
    assert done.status == 0 and done.err.count("tiadc: warning") == 2
    assert (out / "verify/results.xml").exists() and "Verified" in (out / "report.html").read_text()

    done = cli("calibrate", path, "-o", out, *SMALL, "--set", "name=rx")
    assert done.status == 0 and "warning" not in done.err
    assert not (out / "verify").exists()
    assert [each.name for each in out.glob("core/tiadc*")] == ["tiadc.v.orig"]
    assert [each.read_text() for each in out.rglob("*.orig")] == ["mine", "mine"]


@pytest.mark.parametrize(
    "settings",
    [
        ["loop.gain=false"],
        ["loop.offset=false", "guard.enabled=false", "control.registers=false"],
        ["loop.gain=false", "loop.offset=false", "loop.acquisition=fixed"],
    ],
)
def test_a_core_without_some_parts_is_reported(cli, record, tmp_path, no_verilog, settings):
    done = cli("calibrate", record(), "-o", tmp_path / "out", *(f"--set={each}" for each in settings))
    assert done.status == 0
    assert (tmp_path / "out/report.html").read_text().count("data:image/png") == 2


@pytest.mark.skipif(sys.platform != "linux", reason="file names must be Unicode here")
def test_a_file_name_need_not_be_utf_8(cli, record, tmp_path, no_verilog):
    out = tmp_path / "\udce9"
    assert cli("calibrate", record().rename(tmp_path / "mess\udce9.npy"), "-o", out).status == 0
    assert "Calibration of mess?.npy" in (out / "report.html").read_text()

"""`spec`, `run` and `vectors`, as a user meets them."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tiadc import Spec
from tiadc.converter import Converter
from tiadc.replay import correct
from tiadc.signals import Tone
from tiadc_cli.main import cli as group
from tiadc_lab.run import recording

CODES = Converter(10, skew=(0, 0.01)).sample(Tone(0.1171, 0.99), 3001)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", CODES)


@pytest.mark.parametrize("name", group.commands)
def test_every_command_has_an_example_and_json(cli, name):
    text = cli(name, "--help").out
    assert f"tiadc {name}" in text.partition("Example")[2]
    assert "--json" in text


def test_help_loads_nothing_heavy():
    program = (
        "import sys, tiadc_cli.main; print({'numpy', 'numba', 'amaranth', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_spec_prints_a_spec_file(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(
        cli("spec", "full-12", "--set", "stream.lanes=8").out, encoding="utf-8"
    )
    spec = Spec.load("full-12", {"stream.lanes": 8})
    assert Spec.load("mine.toml") == spec
    assert cli("spec", "mine.toml", "--json").json["latency"] == spec.latency


@pytest.mark.parametrize("form", ["npy", "lines", "csv"])
def test_run_gives_the_models_bits_for_each_form(cli, monkeypatch, form):
    monkeypatch.setattr(recording, "CHUNK", 777)
    np.savetxt("in.txt", CODES, "%d")
    np.savetxt("in.csv", np.c_[CODES // 2, CODES], "%d", ",", header="half,code", comments="")
    source = {"npy": ["in.npy"], "lines": ["in.txt"], "csv": ["in.csv", "--column", "code"]}[form]
    outcome = cli(
        "run", "--set", "loop.mu_shift=12", "--passes", 30, "-o", "out.npy", "--json", "--input", *source
    )
    expected, _ = correct(Spec.load("paper-10", {"loop.mu_shift": 12}), CODES, 30)
    assert np.load("out.npy").dtype == np.float64
    assert np.array_equal(np.load("out.npy"), expected)
    assert outcome.json["skew"] == pytest.approx([0, 0.01], abs=3e-4)


@pytest.mark.parametrize(
    ("text", "extra", "message"),
    [
        ("", [], "empty"),
        ("1\nnan\n3\n", [], "nan"),
        ("1\n-900\n3\n", [], "adc.bits"),
        ("1\n2\n", ["--set", "corrector.tap=3"], "corrector.taps"),
        ("1\n2\n", ["--set", "taps"], "key=value"),
        ("1\n2\n", ["--channels", "4"], "adc.channels=4"),
        ("1\n-2001\n", ["--bits", "12"], "adc.bits"),
        ("1\n2\n", ["--passes", "0"], "--passes"),
        ("1\n2\n", ["-o", "out.csv"], ".npy"),
        ("1\n2\n", ["--input", "out.npy"], "is the input"),
        ("1\n2\n", ["--input", "absent.txt"], "absent.txt"),
    ],
)
def test_bad_input_to_run_exits_2_and_loses_nothing(cli, tmp_path, text, extra, message):
    (tmp_path / "bad.txt").write_text(text)
    np.save("out.npy", CODES)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = cli("run", "--input", "bad.txt", "-o", "out.npy", *extra)
    assert outcome.status == 2
    assert message in outcome.err.lower()
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_vectors_keep_other_files_and_fail_their_check_once_damaged(cli, tmp_path):
    (tmp_path / "golden/notch").mkdir(parents=True)
    (tmp_path / "golden/notch/mine.txt").write_text("keep")
    exported = cli("vectors", "-o", "golden", "--only", "notch", "--input", "in.npy", "--json").json
    assert [each["name"] for each in exported["sets"]] == ["notch", "core_capture"]
    assert (tmp_path / "golden/notch/mine.txt").read_text() == "keep"
    assert cli("vectors", "--check", "golden").status == 0
    (tmp_path / "golden/notch/filtered.hex").write_text("0\n")
    outcome = cli("vectors", "--check", "golden", "--json")
    assert (outcome.status, outcome.json["checked"], len(outcome.json["failures"])) == (1, 2, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "-o DIR"),
        (["--check", "."], "no vector set"),
        (["-o", "x", "--only", "trim"], "no vector set 'trim'"),
    ],
)
def test_bad_input_to_vectors(cli, arguments, message):
    outcome = cli("vectors", *arguments)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("tone", "count", "passes", "reason"),
    [
        (Tone(0.1171, 3.0), 4000, 5, "clipped"),
        (Tone(0.1171, 0.001), 4000, 1, "weak"),
        (Tone(0.25, 0.9, 0.5), 4000, 5, "fs/4"),
        (Tone(0.1171, 0.9), 50, 1, "too short"),
        (Tone(0.1171, 0.9), 4000, 1, None),
        (Tone(0.1171, 0.9), 4000, 5, None),
    ],
)
def test_run_says_why_nothing_adapted(cli, monkeypatch, tone, count, passes, reason):
    monkeypatch.setattr(recording, "CHUNK", 777)
    np.save("in.npy", Converter(10, skew=(0, 0.01)).sample(tone, count))
    arguments = ["run", "full-10", "--input", "in.npy", "-o", "out.npy", "--passes", passes]
    text = cli(*arguments).out
    assert ("Warning: Nothing adapted" in text) == bool(reason)
    assert [each for each in ("clipped", "weak", "fs/4", "too short") if each in text] == [reason] * bool(
        reason
    )
    assert "Nothing adapted" not in cli(*arguments, "--set", "loop.freeze=true").out


@pytest.mark.parametrize("command", [["run", "-o", "out.npy"], ["vectors", "-o", "golden"]])
@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ([], "never moved"),
        (["--set", "loop.mu_shift=16", "--passes", 2], "not settled"),
        (["--set", "loop.mu_shift=10", "--passes", 20], None),
        (["--set", "loop.acquisition=fast", "--passes", 87], None),
        (["--set", "loop.freeze=true"], None),
    ],
)
def test_a_record_that_leaves_the_estimates_short_is_told_the_cure(cli, command, options, complaint):
    warnings = cli(*command, "--input", "in.npy", *options, "--json").json["warnings"]
    assert len(warnings) == bool(complaint)
    assert all(complaint in text and "--passes 87, and" in text for text in warnings)


@pytest.mark.parametrize(
    ("encoding", "arguments"),
    [("latin-1", ["spec", "--keys"]), ("utf-8", ["run", "--input", "in.npy", "-o", "\udce9.npy"])],
)
def test_what_the_terminal_cannot_show_is_escaped(encoding, arguments):
    if "run" in arguments and sys.platform != "linux":
        pytest.skip("file names must be Unicode here")
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    printed = subprocess.check_output([sys.executable, "-m", "tiadc_cli", *arguments], env=environment)
    assert "\\u" in printed.decode(encoding)


def test_a_guard_that_reads_one_channel_unasked_brings_a_warning(cli, tmp_path):
    (path := tmp_path / "stored.toml").write_text('base = "full-12"')
    assert "guard.monitor" in cli("spec", path).err
    assert cli("spec", path, "--set", "guard.monitor=channel-0").err == cli("spec", "full-12").err == ""

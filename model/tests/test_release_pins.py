"""What the first release computed, named and stored still holds. Never renew a pin to make a test pass."""

import json
import runpy
import shutil
from pathlib import Path

import pinned_names
import pinned_runs
import pytest

from tiadc import Calibrator, Spec
from tiadc.registers import preload_writes

RELEASED = Path(__file__).parent / "released"


def stored(name):
    return json.loads((RELEASED / name).read_text(encoding="utf-8"))


def lost(names):
    pinned = stored("pins-1/names.json")
    pinned["synth"] = [key for key in pinned["synth"] if "/cells/" not in key]  # those are results
    missing = {group: sorted(set(pinned[group]) - set(names[group])) for group in names.keys() & pinned}
    return {group: gone for group, gone in missing.items() if gone}


@pytest.mark.parametrize("case", stored("pins-1/runs.json"))
def test_a_long_run_gives_the_released_bits(case):
    assert pinned_runs.pin(case) == stored("pins-1/runs.json")[case]


def test_the_gearbox_counts_as_it_was_released():
    assert pinned_runs.pin_counts() == stored("pins-1/counts.json")


def test_options_ports_registers_and_json_keys_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = pinned_names.json_keys(pinned_names.QUICK_COMMANDS)
    names |= pinned_names.generated() | pinned_names.declared()
    assert stored("pins-1/names.json").keys() - names.keys() == pinned_names.SLOW_COMMANDS.keys()
    assert lost(names) == {}


@pytest.mark.long
@pytest.mark.parametrize("command", pinned_names.SLOW_COMMANDS)
def test_a_slow_commands_json_keys_are_kept(command, tmp_path, monkeypatch, icarus):
    monkeypatch.chdir(tmp_path)
    assert lost(pinned_names.json_keys({command: pinned_names.SLOW_COMMANDS[command]})) == {}


def test_a_program_with_the_documented_names_runs_unchanged(capsys):
    runpy.run_path(str(RELEASED / "pins-1/program.py"))
    found = json.loads(capsys.readouterr().out)
    for name, numbers in stored("pins-1/program.json").items():
        assert found[name] == pytest.approx(numbers, rel=1e-10, abs=1e-6), name


def test_a_stored_preload_still_belongs_to_its_spec():
    spec, preload = Spec.load(RELEASED / "preload-1/spec.toml"), stored("preload-1/preload.json")
    assert f"{spec.digest:08x}" == preload["spec_hash"]
    estimates = {name: preload[name] for name in ("skew", "offset", "gain")}
    assert [write._asdict() for write in preload_writes(spec, **estimates)] == preload["writes"]
    calibrator = Calibrator(spec)
    for port, word in preload["ports"].items():
        calibrator.write(port.removeprefix("ctl_"), word)
    result = calibrator.process([0, 0])
    assert {name: getattr(result, name) for name in estimates} == estimates


def test_a_stored_ledger_still_tells_our_files_from_the_users(cli, tmp_path):
    folder = shutil.copytree(RELEASED / "ledger-1", tmp_path / "ip")
    (folder / "tiadc.xdc").write_text("mine")
    assert cli("generate", *pinned_names.SMALL.split(), "--clock-mhz", 200, "-o", folder).status == 0
    assert (folder / "tiadc.sdc").read_text() != (RELEASED / "ledger-1/tiadc.sdc").read_text()
    assert [path.read_text() for path in folder.rglob("*.orig")] == ["mine"]


def test_a_stored_sweep_of_a_full_preset_resumes(cli, tmp_path):
    shutil.copy(RELEASED / "sweep-1-full/points.jsonl", tmp_path)
    options = ["--over", "corrector.coef_bits=6,10", "--frequencies", 0.1, "--settle", 16384, "--workers", 1]
    assert cli("sweep", "full-10", *options, "-o", tmp_path, "--json").json["resumed"] == 2
    assert (tmp_path / "results.csv").read_text() == (RELEASED / "sweep-1-full/results.csv").read_text()

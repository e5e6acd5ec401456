"""`tiadc vectors` into a folder that is in use."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tiadc.vectors import find_sets

OTHER = ["--set", "adc.bits=9"]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", np.arange(-100, 100))


def export(cli, *arguments):
    return cli("vectors", "-o", "golden", *arguments)


def widths():
    manifests = [json.loads((folder / "manifest.json").read_text()) for folder in find_sets(Path("golden"))]
    return {each["name"]: each["spec"]["adc"]["bits"] for each in manifests}


def test_sets_of_one_spec_add_up_and_another_spec_replaces_them(cli):
    export(cli, "--only", "notch")
    assert export(cli, "--only", "chopper").err == ""
    assert widths() == {"chopper": 10, "notch": 10}
    assert "removed: notch" in export(cli, "--only", "chopper", *OTHER).err
    assert widths() == {"chopper": 9}
    assert not Path("golden/notch").exists()


def test_an_edited_file_is_kept(cli):
    export(cli, "--only", "notch")
    Path("golden/notch/tb.v").write_text("mine")
    assert "tb.v.orig" in export(cli, "--only", "notch").err
    assert Path("golden/notch/tb.v.orig").read_text() == "mine"


def test_a_folder_without_a_ledger_is_known_by_its_manifests(cli):
    export(cli, "--only", "notch", "--only", "chopper")
    Path("golden/.tiadc-vectors.json").unlink()
    Path("golden/notch/samples.hex").write_text("mine")
    export(cli, "--only", "notch", *OTHER)
    assert widths() == {"notch": 9}
    assert Path("golden/notch/samples.hex.orig").read_text() == "mine"
    assert not Path("golden/notch/filtered.hex.orig").exists()


def test_named_records_stand_side_by_side_and_are_never_removed(cli, icarus):
    for name in ("cold", "hot"):
        assert export(cli, "--input", "in.npy", "--name", name).status == 0
    refused = export(cli, "--only", "notch", *OTHER)
    assert refused.status == 2 and "a set of your own" in refused.err
    assert widths() == {"cold": 10, "hot": 10}
    shutil.rmtree("golden/hot")
    played = cli("cosim", "--vectors", "golden", "--sim", "icarus", "--only", "core", "--json").json
    assert played["passed"] and "cold" in {case["vectors"] for case in played["cases"]}


@pytest.mark.parametrize("name", ["", "../up", 'a"b', "notch", "core"])
def test_a_name_that_cannot_serve_is_refused(cli, name):
    assert export(cli, "--input", "in.npy", "--name", name).status == 2
    assert not Path("golden").exists()

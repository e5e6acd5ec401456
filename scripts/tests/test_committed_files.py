"""The generated files in the repository are what today's code writes, and released files still work."""

import shutil
import subprocess

import pytest

from tiadc import Spec
from tiadc.vectors import make_sets, set_names
from tiadc_rtl.export.delivery import write_core
from tiadc_rtl.export.vector_sets import export_sets

CURE = "is stale: docs/extending.md has the command that renews it"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_current(committed, fresh):
    stored = contents(committed)
    stale = [name for name, data in contents(fresh).items() if data != stored.get(name)]
    assert not stale, f"{committed / stale[0]} {CURE}"


def test_the_committed_core_is_current(root, tmp_path):
    write_core(Spec.load(), tmp_path)
    assert_current(root / "rtl/verilog", tmp_path)


def test_the_committed_vectors_are_current_and_small(root, tmp_path):
    spec = Spec.load()
    export_sets(make_sets(spec, only=set(set_names(spec)) - {"core_table"}), tmp_path)
    assert_current(root / "vectors", tmp_path)
    assert sum(map(len, contents(root / "vectors").values())) < 2_000_000


def test_the_committed_core_passes_without_python(root, tmp_path, icarus):
    folder = root / "vectors/core_tone"
    sources = [folder / "tb.v", root / "rtl/verilog/tiadc.v"]
    subprocess.run([icarus.executable, "-o", tmp_path / "tb.vvp", *sources], check=True)
    assert "PASS" in subprocess.check_output([icarus.runtime, tmp_path / "tb.vvp"], cwd=folder, text=True)


def test_released_vectors_pass_on_the_model_and_the_verilog(root, cli, icarus, tmp_path):
    released = root / "model/tests/released"
    assert cli("vectors", "--check", released).status == 0
    assert cli("cosim", "--vectors", released, "--sim", "icarus", "-o", tmp_path).status == 0


@pytest.mark.parametrize(
    "preset", [f"{kind}-{bits}" for kind in ("paper", "full") for bits in (10, 12, 14, 16)]
)
def test_a_preset_resolves_as_it_was_released_but_for_the_monitor(root, preset):
    path = root / f"model/tests/released/specs-1/{preset}.toml"
    assert Spec.load(path) == Spec.load(preset, {"guard.monitor": "channel-0"})
    assert f"# Hash: {Spec.load(path).digest:08x}\n" in path.read_text(encoding="utf-8")


def test_a_released_sweep_opens_whole(root, cli, tmp_path):
    released = root / "model/tests/released/sweep-1"
    shutil.copy(released / "points.jsonl", tmp_path)
    options = ["--over", "corrector.coef_bits=6,10", "--frequencies", "0.1,0.45", "--workers", 1]
    assert cli("sweep", *options, "-o", tmp_path, "--json").json["resumed"] == 2
    assert (tmp_path / "results.csv").read_text() == (released / "results.csv").read_text()

"""The Verilog as people without Python meet it: the exported testbench, lint, and a design of their own."""

import re

import pytest
from cosim_cases import SETTINGS, build_plain, named_spec, run, short_set, small_spec, verilog_of

from tiadc.spec.presets import PRESETS
from tiadc.vectors import make_sets
from tiadc_rtl.export.vector_sets import export_sets
from tiadc_rtl.export.verilog import LINT_WAIVERS, block_verilog

LONG_PRESETS = [pytest.param(name, marks=pytest.mark.long) for name in PRESETS]


def flip_a_bit(path, line):
    lines = path.read_text().splitlines()
    lines[line] = f"{int(lines[line], 16) ^ 1:0{len(lines[line])}x}"
    path.write_text("\n".join(lines) + "\n")


def assert_passes_until_a_bit_is_flipped(simulator, vectors, verilog, folder):
    (exported,) = export_sets([vectors], folder)
    (folder / "design.v").write_text(verilog)
    start = build_plain(simulator, exported, "tb.v", folder / "design.v")
    status, said = run(simulator, start, exported)
    assert (status, f"PASS {vectors.name}: {vectors.beats} beats" in said) == (0, True), said

    status, said = run(simulator, start, folder)
    assert status != 0
    assert "+dir=FOLDER" in said

    for beat, name in enumerate(vectors.outputs):
        flip_a_bit(exported / f"{name}.hex", vectors.beats - 1 - beat * 20)
        status, said = run(simulator, [*start, f"+dir={exported}"], folder)
        assert status != 0
        assert f"FAIL {vectors.name}: {name}, beat {vectors.beats - 1 - beat * 20}: expected" in said


def test_the_testbench_judges_a_core(simulator, tmp_path):
    spec = small_spec("table")
    assert_passes_until_a_bit_is_flipped(simulator, short_set(spec), verilog_of(spec), tmp_path)


@pytest.mark.parametrize("name", ["full", "cascade"])
@pytest.mark.long
def test_the_testbench_judges_a_core_with_registers_or_without_back_pressure(simulator, name, tmp_path):
    spec = small_spec(name)
    assert_passes_until_a_bit_is_flipped(simulator, short_set(spec), verilog_of(spec), tmp_path)


def test_the_testbench_judges_a_block(simulator, tmp_path):
    spec = small_spec("table")
    vectors, verilog = short_set(spec, "corrector"), block_verilog(spec, "corrector")
    assert_passes_until_a_bit_is_flipped(simulator, vectors, verilog, tmp_path)


def test_two_cores_share_a_design(simulator, tmp_path):
    sources, instances = [], []
    for name in ("table", "cascade"):
        spec = small_spec(name)
        (folder,) = export_sets([short_set(spec, beats=200)], tmp_path / name)
        bench = (folder / "tb.v").read_text().replace('folder = "."', f'folder = "{folder}"')
        bench = bench.replace("PASS core_controls", f"PASS {name}")
        # Neither may end the run before the other has had its say.
        sources += [verilog_of(spec), bench.replace("$finish;", "idle <= 0;")]
        instances.append(f"{spec.name}__tb {name}_bench();")
    sources.append(f"module both; {' '.join(instances)} initial #12000 $finish; endmodule\n")
    (tmp_path / "both.v").write_text("\n".join(sources))
    status, said = run(simulator, build_plain(simulator, tmp_path, "both.v"), tmp_path)
    assert status == 0, said
    assert set(re.findall(r"PASS (\w+)", said)) == {"table", "cascade"}


@pytest.mark.parametrize("name", [*SETTINGS, *LONG_PRESETS])
def test_lint_is_clean_with_the_files_own_waivers(name, verilator, tmp_path):
    verilog = verilog_of(named_spec(name))
    assert re.findall(r"lint_off (\w+)", verilog) == list(LINT_WAIVERS)
    (tmp_path / "core.v").write_text(verilog)
    status, said = run(verilator, [verilator.executable, "--lint-only", "-Wall", "core.v"], tmp_path)
    assert (status, "%Warning" in said) == (0, False), said


@pytest.mark.long
def test_without_initial_values_no_unknown_bit_leaves_the_estimator(icarus, tmp_path):
    """Its memories and most of its registers have no reset, and the testbench refuses any X."""
    keys = {"estimator.points": 128, "loop.period": 128, "corrector.taps": 5, "control.initial_values": False}
    spec = named_spec("spectral-10").replace(keys)
    (folder,) = export_sets(make_sets(spec, only=["core_rounds"]), tmp_path)
    (folder / "design.v").write_text(verilog_of(spec))
    assert "PASS core_rounds" in run(icarus, build_plain(icarus, folder, "tb.v", "design.v"), folder)[1]

"""`tiadc cosim`: its verdicts, and its answers to bad input."""

import pytest

from tiadc import Spec
from tiadc.vectors import make_sets, write_set
from tiadc_cli.options import load_spec
from tiadc_cocotb.runner import regression
from tiadc_cocotb.runner.verdict import Case
from tiadc_rtl.export.verilog import core_verilog

SMALL = ["--set", "corrector.taps=7", "--set", "corrector.skew_bits=8", "--set", "detector.hilbert_taps=7"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def golden(tmp_path):
    (vectors,) = make_sets(Spec.load(), only=["chopper"])
    return write_set(vectors, tmp_path / "golden").parent


def test_stored_vectors_pass_and_junit_is_written(cli, icarus, golden, tmp_path):
    outcome = cli("cosim", "--vectors", "golden", "--sim", "icarus", "--json")
    assert (outcome.status, outcome.json["passed"], outcome.json["tests"]) == (0, True, 1)
    assert 'name="equals_the_model[chopper]"' in (tmp_path / "tiadc-cosim" / "results.xml").read_text()


def test_a_module_with_other_ports_fails_the_check(cli, icarus, tmp_path):
    (tmp_path / "core.v").write_text("module tiadc(input clk, input rst); endmodule\n")
    outcome = cli("cosim", "--rtl", "core.v", "--sim", "icarus", "--only", "core_tone")
    assert outcome.status == 1
    assert "must have 1 bits, but there is none" in outcome.out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no module tiadc. It has none"),
        ("// module tiadc\nmodule other; endmodule\n", "has no module tiadc. Its first is other"),
        ("module tiadc;\n  assign = ;\nendmodule\n", "core.v:2"),
    ],
)
def test_a_file_that_cannot_be_built_is_bad_input(cli, simulator, tmp_path, text, message):
    (tmp_path / "core.v").write_text(text)
    outcome = cli("cosim", "--rtl", "core.v", "--sim", simulator.name, "--only", "core_tone")
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sim questa", "questa"),
        ("--sim icarus --only nothing", "no vector set 'nothing'"),
        ("--sim icarus --vectors golden --only core", "golden has no vector set 'core'"),
        ("--sim icarus --vectors golden --seed -1", "seed"),
        ("--sim icarus --vectors missing", "not a folder"),
        ("--sim icarus --vectors golden -o golden/chopper/manifest.json", "not a folder"),
        ("--sim icarus --vectors golden --rtl core.v", "chopper is a block's set"),
        ("--sim icarus --rtl missing.v", "missing.v is not a file"),
        ("full-10 --vectors golden", "its own spec"),
        ("--soak 0", "no count of samples"),
        ("--soak 1.5", "no count of samples"),
        ("--soak inf", "no count of samples"),
        ("--soak 100 --sim icarus", "Verilator"),
        ("--soak 100 --steady nan 0", "steady tone"),
        ("--steady 0.1 0.01", "needs --soak"),
    ],
)
def test_bad_input_is_one_message(cli, icarus, golden, arguments, message):
    outcome = cli("cosim", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_damaged_set_is_refused(cli, icarus, golden):
    (golden / "chopper" / "chopped.hex").write_text("0\n")
    outcome = cli("cosim", "--vectors", golden, "--sim", "icarus")
    assert outcome.status == 2
    assert "checksum" in outcome.err


def test_a_missing_simulator_is_named(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    outcome = cli("cosim")
    assert outcome.status == 2
    assert "install iverilog" in outcome.err


def test_a_steady_soak_converges_undisturbed(cli, verilator):
    outcome = cli(
        "cosim", *SMALL, "--set", "loop.mu_shift=11", "--soak", "1e5", "--steady", 0.3, 0.01, "--json"
    )
    assert (outcome.status, outcome.json["samples"], outcome.json["counts"]["writes"]) == (0, 100_000, 0)
    assert outcome.json["skew"] == pytest.approx([0, 0.01], abs=0.002)


def test_a_netlist_runs_whatever_its_suffix_and_whatever_is_in_any_path(
    cli, simulator, tmp_path, monkeypatch
):
    odd = tmp_path / """a "b" 'c' $d #e:"""
    assert cli("vectors", *SMALL, "--only", "core_tone", "-o", odd).status == 0
    (odd / "body.vh").write_text(core_verilog(load_spec(None, SMALL[1::2])))
    (odd / 'my "net".vg').write_text('`include "body.vh"\n')
    monkeypatch.setattr("tempfile.tempdir", str(odd))
    outcome = cli("cosim", "--vectors", odd, "--rtl", odd / 'my "net".vg', "--sim", simulator.name, "-o", odd)
    assert outcome.status == 0, outcome.out + outcome.err


@pytest.mark.parametrize(("chosen", "expected"), [("", {"verilator"}), ("--sim icarus", {"icarus"})])
def test_the_estimators_long_sets_go_to_icarus_only_on_request(
    cli, icarus, verilator, monkeypatch, chosen, expected
):
    def simulate(design, folders, simulator, *arguments, **options):
        return [Case(simulator.name, "core", "plays", folder.name, 0, None) for folder in folders], []

    monkeypatch.setattr(regression, "simulate", simulate)
    monkeypatch.setattr(regression, "core_design", lambda *arguments: None)
    sets = ["--only", "core_tone", "--only", "core_rounds"]
    small = ["--set", "estimator.points=128", "--set", "loop.period=128"]
    facts = cli("cosim", "spectral-10", *small, *sets, *chosen.split(), "--json").json
    assert {case["simulator"] for case in facts["cases"] if case["vectors"] == "core_rounds"} == expected
    assert {case["simulator"] for case in facts["cases"] if case["vectors"] == "core_tone"} == expected | {
        "icarus"
    }
    assert facts["verilator_only"] == ([] if chosen else ["core_rounds"])

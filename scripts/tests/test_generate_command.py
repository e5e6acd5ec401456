"""`tiadc generate`, and each file that it writes in the hands of its reader."""

import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tiadc import Spec
from tiadc.spec.interfaces import block_interfaces
from tiadc.vectors import check_set, make_sets
from tiadc_rtl.core.ports import core_pins
from tiadc_rtl.export.delivery import write_core
from tiadc_rtl.export.memory_files import coefficient_files
from tiadc_rtl.export.vector_sets import export_sets

KEYS = {"name": "rx", "corrector.taps": 5, "detector.hilbert": "delay", "control.registers": True}
SPEC = Spec.load("paper-10", KEYS)
SETTINGS = [f"--set={key}={str(value).lower()}" for key, value in KEYS.items()]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_core(SPEC, tmp_path_factory.mktemp("ip"), clock_mhz=160)


def run(*command, cwd, env=None):
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_command_writes_the_same_bytes_anywhere_and_keeps_other_files(cli, files, tmp_path):
    (tmp_path / "spec.toml").write_text("mine")
    result = cli("generate", *SETTINGS, "--clock-mhz", 160, "-o", tmp_path, "--json")
    assert result.status == 0
    assert result.json["files"]["verilog"] == str(tmp_path / "rx.v")
    assert contents(tmp_path) == contents(files["verilog"].parent) | {Path("spec.toml"): b"mine"}


def test_the_core_is_the_only_verilog_at_the_top_and_every_name_is_its_own(files):
    folder = files["verilog"].parent
    assert list(folder.glob("*.v")) == [folder / "rx.v"]
    assert all(re.match(r"rx[._]|\.tiadc-generate-rx\.json", path.name) for path in folder.iterdir())


def test_the_spec_and_the_vectors_read_back(files):
    assert Spec.load(files["spec"]) == SPEC
    assert check_set(files["vectors"]) is None


@pytest.mark.parametrize("kind", ["sdc", "xdc"])
def test_the_constraint_has_the_clock(files, kind):
    commands = [line for line in files[kind].read_text().splitlines() if not line.startswith("#")]
    assert commands == ["create_clock -name clk -period 6.2500 [get_ports clk]"]


@pytest.mark.parametrize("clock", ["0", "-5", "nan", "inf", "125e6"])
def test_an_impossible_clock_writes_nothing(cli, tmp_path, clock):
    result = cli("generate", "--clock-mhz", clock, "-o", tmp_path / "ip")
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert "in MHz" in result.err


def test_the_data_sheet_has_the_figures(files):
    sheet = files["datasheet"].read_text()
    for fact in (f"{SPEC.digest:08x}", f"{SPEC.latency} samples", "320 MS/s", "`m_axis_tdata`", "`MU_SHIFT`"):
        assert fact in sheet


def test_the_template_connects_every_port_at_its_width(files, icarus, tmp_path):
    template = files["template"].read_text()
    assert re.findall(r"\.(\w+)\(", template) == [pin.name for pin in core_pins(SPEC)]
    (tmp_path / "top.v").write_text(
        f"`default_nettype none\nmodule top(input wire clk, rst);\n{template}endmodule\n"
    )
    result = run(icarus.executable, "-g2005", "-Wportbind", "top.v", files["verilog"], cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")


def test_fusesoc_simulates_the_core_and_sees_a_fault(files, icarus, tmp_path):
    folder = tmp_path / "ip"
    for name, data in contents(files["verilog"].parent).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    fusesoc = Path(sysconfig.get_path("scripts")) / "fusesoc"
    arguments = re.search(r"fusesoc (.*)", files["fusesoc"].read_text())[1].split()
    environment = icarus.environment | {"XDG_CACHE_HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}

    result = run(fusesoc, *arguments, cwd=folder, env=environment)
    assert result.returncode == 0, result.stderr
    assert "PASS core_tone" in result.stdout

    flags = folder / "rx_sim" / "core_tone" / "flags.hex"
    flags.write_text("ff\n" * len(flags.read_text().split()))
    result = run(fusesoc, *arguments, cwd=folder, env=environment)
    assert result.returncode != 0
    assert "FAIL core_tone" in result.stdout + result.stderr


@pytest.mark.long
def test_a_block_runs_its_own_vector_set(cli, icarus, tmp_path):
    blocks = Path(cli("generate", *SETTINGS, "--blocks", "-o", tmp_path, "--json").json["files"]["blocks"])
    assert {path.stem for path in blocks.iterdir()} == {f"rx__{name}" for name in block_interfaces(SPEC)}
    assert list(tmp_path.glob("*.v")) == [tmp_path / "rx.v"]
    (folder,) = export_sets(make_sets(SPEC, only=["chopper"]), tmp_path)
    assert (
        run(icarus.executable, "-o", "tb.vvp", "tb.v", blocks / "rx__chopper.v", cwd=folder).returncode == 0
    )
    assert "PASS chopper" in run(icarus.runtime, "tb.vvp", cwd=folder).stdout


def read_coe(text):
    """Whatever follows a semicolon on its line is a comment."""
    statements = re.sub(r";.*", ";", text).split(";")
    keys = dict(map(str.strip, each.split("=")) for each in statements if each.strip())
    assert list(keys) == ["memory_initialization_radix", "memory_initialization_vector"]
    radix, vector = keys.values()
    return [int(word, int(radix)) for word in vector.split(",")]


def read_mif(text, width):
    head, body = re.fullmatch(r"(.*)CONTENT\s+BEGIN(.*)END;\n", re.sub(r"--.*", "", text), re.S).groups()
    rows = {int(address, 16): int(word, 16) for address, word in re.findall(r"(\w+) : (\w+);", body)}
    keys = {"DEPTH": str(len(rows)), "WIDTH": str(width), "ADDRESS_RADIX": "HEX", "DATA_RADIX": "HEX"}
    assert dict(re.findall(r"(\w+) = (\w+);", head)) == keys
    return [rows[address] for address in range(len(rows))]


@pytest.mark.parametrize("preset", ["paper-10", "paper-12", "full-10"])
def test_each_coefficient_file_holds_the_table(preset):
    spec = Spec.load(preset)
    table, texts = spec.datapath.table, coefficient_files(spec)
    bits = table.format.bits
    rows = [sum(word % 2**bits << bits * k for k, word in enumerate(row)) for row in table.values.tolist()]
    assert [int(line, 16) for line in texts["hex"].splitlines()] == rows
    assert read_coe(texts["coe"]) == rows
    assert read_mif(texts["mif"], bits * table.values.shape[1]) == rows


def test_the_hex_file_is_the_cores_own_rom(files):
    rom = re.findall(r"\[\d+\] = 50'h(\w+);", files["verilog"].read_text())
    assert rom == files["hex"].read_text().split()


def test_the_amaranth_example_equals_the_model(root, tmp_path):
    result = run(sys.executable, root / "docs" / "examples" / "amaranth_receiver.py", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "512 samples, 0 differences from the model\n")


def test_an_edited_spec_is_kept_and_a_header_without_registers_goes(cli, files, tmp_path):
    shutil.copytree(files["verilog"].parent, tmp_path, dirs_exist_ok=True)
    mine = "# mine\n" + files["spec"].read_text(encoding="utf-8")
    (tmp_path / "rx_spec.toml").write_text(mine, encoding="utf-8")
    result = cli("generate", tmp_path / "rx_spec.toml", "--set", "control.registers=false", "-o", tmp_path)
    assert result.status == 0 and result.err.count("warning") == 1 and "rx_spec.toml.orig" in result.err
    assert (tmp_path / "rx_spec.toml.orig").read_text(encoding="utf-8") == mine
    assert not (tmp_path / "rx_registers.h").exists()

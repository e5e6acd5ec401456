"""The register map, and the header and docs that are made from it."""

import re
import subprocess

import pytest

from tiadc import Calibrator, Spec, registers
from tiadc.errors import InputError
from tiadc.flags import Flag
from tiadc.registers import REGISTERS, preload_writes, register_map
from tiadc.spec.presets import PRESETS
from tiadc_rtl.core.ports import core_pins
from tiadc_rtl.export.register_files import c_header, field_table, register_table
from tiadc_rtl.export.verilog import LINT_WAIVERS

FULL = Spec.load("full-10")
PAPER = Spec.load("paper-10", {"control.registers": True, "name": "plain"})

# Drivers are compiled against these. Add to them; never change them.
RELEASED = {
    "ID": 0x000,
    "VERSION": 0x004,
    "SPEC_HASH": 0x008,
    "FEATURES": 0x00C,
    "STATUS": 0x010,
    "COMMAND": 0x014,
    "FREEZE": 0x020,
    "BYPASS": 0x024,
    "MU_SHIFT": 0x028,
    "THRESHOLD": 0x02C,
    "CH1_SKEW": 0x120,
    "CH1_OFFSET": 0x124,
    "CH1_GAIN": 0x128,
    "CH1_SKEW_COPY": 0x130,
    "CH1_OFFSET_COPY": 0x134,
    "CH1_GAIN_COPY": 0x138,
}


def test_addresses_are_as_released_in_every_core():
    assert {name: each.address for name, each in register_map(FULL).items()} == RELEASED
    present = {name: each.address for name, each in register_map(PAPER).items()}
    assert present == {
        name: address
        for name, address in RELEASED.items()
        if not any(word in name for word in ("OFFSET", "GAIN", "THRESHOLD"))
    }


def test_the_recommended_presets_have_registers():
    having = [name for name in PRESETS if Spec.load(name).control.registers]
    assert having == [name for name in PRESETS if not name.startswith("paper-")]


def test_status_has_every_flag():
    assert {field.name: field.mask for field in registers.FLAG_FIELDS} == {flag.name: flag for flag in Flag}


def test_a_preload_writes_the_copies_and_then_one_command():
    assert preload_writes(FULL, skew=[0, -(2**-7)], offset=2.5, gain=1 / 1.03125) == [
        ("CH1_SKEW_COPY", 0x130, 2**32 - 128),
        ("CH1_OFFSET_COPY", 0x134, 40),
        ("CH1_GAIN_COPY", 0x138, 256),
        ("COMMAND", 0x014, 7),
    ]
    assert preload_writes(FULL, gain=1) == [("CH1_GAIN_COPY", 0x138, 0), ("COMMAND", 0x014, 4)]
    assert preload_writes(PAPER, offset=[0, 0], gain=[1, 1]) == []


def test_a_preload_has_the_words_that_the_model_loads():
    estimates = {"skew": 0.0123, "offset": 3.3, "gain": 0.987}
    calibrator = Calibrator(FULL)
    calibrator.load(**estimates)
    calibrator.process([0, 0])
    words = [write.value for write in preload_writes(FULL, **estimates)]
    assert words[:3] == [calibrator.status[name] for name in estimates]


@pytest.mark.parametrize(
    ("spec", "estimates", "cure"),
    [
        (FULL, {"skew": 0.5}, "Widen corrector.skew_range"),
        (FULL, {"skew": float("nan")}, "outside"),
        (PAPER, {"gain": 1.01}, "loop.gain = true"),
        (Spec.load("paper-10"), {"skew": 0.01}, "control.registers = true"),
    ],
)
def test_an_impossible_preload_is_refused(spec, estimates, cure):
    with pytest.raises(InputError, match=cure):
        preload_writes(spec, **estimates)


@pytest.mark.parametrize("language", [["c", "-std=c89"], ["c++", "-std=c++17"]])
def test_two_headers_compile_together_and_give_the_map(tmp_path, language):
    expected = {f"TIADC_REG_{name}": address for name, address in RELEASED.items()} | {
        "TIADC_ID_VALUE": 0x54494144,
        "TIADC_SPEC_HASH_VALUE": FULL.digest,
        "PLAIN_SPEC_HASH_VALUE": PAPER.digest,
        "TIADC_FEATURES_CHANNELS | TIADC_FEATURES_GUARD": 0x4FF,
        "TIADC_STATUS_PENDING | TIADC_STATUS_LOCKED": 0x104,
        "TIADC_COMMAND_CAPTURE | TIADC_COMMAND_LOAD_OFFSET": 0x102,
        "TIADC_COMMAND_CLEAR": 0x200,
        "0.25 * TIADC_SKEW_SCALE": 4096,
        "2.5 * TIADC_OFFSET_SCALE": 40,
        "0.03125 * TIADC_GAIN_SCALE": 256,
        "12 * TIADC_THRESHOLD_SCALE": FULL.loops.initial_threshold,
        "-PLAIN_SKEW_MIN": PAPER.formats["skew"].high,
    }
    (tmp_path / "a.h").write_text(c_header(FULL), encoding="ascii")
    (tmp_path / "b.h").write_text(c_header(PAPER), encoding="ascii")
    prints = "".join(f'printf("%.0f\\n", (double)({each}));\n' for each in expected)
    source = f'#include <stdio.h>\n#include "a.h"\n#include "b.h"\nint main(void) {{\n{prints}return 0; }}\n'
    (tmp_path / "main.c").write_text(source)
    flags = ["-x", *language, "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["c++", *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "main"], capture_output=True, text=True, check=True).stdout
    assert dict(zip(expected, map(int, printed.split()), strict=True)) == expected


@pytest.mark.parametrize("table", [register_table, field_table])
def test_the_docs_have_the_current_table(root, table):
    page = (root / "docs" / "registers.md").read_text()
    text = table(each for each in REGISTERS if each.channel == 1)
    assert f"\n\n{text}\n\n" in page, f"docs/registers.md should have:\n{text}"


def test_the_driver_in_the_docs_compiles(root, tmp_path):
    (tmp_path / "tiadc_registers.h").write_text(c_header(FULL))
    page = (root / "docs" / "registers.md").read_text()
    (tmp_path / "driver.c").write_text(re.search(r"```c\n(.*?)```", page, re.S)[1])
    subprocess.run(["c++", "-x", "c", "-Wall", "-Werror", "-c", "driver.c"], cwd=tmp_path, check=True)


def test_the_docs_name_every_port_and_waiver(root):
    page = (root / "docs" / "ports.md").read_text()
    names = [pin.name.removeprefix("s_axil_").removesuffix("_write") for pin in core_pins(FULL)]
    assert [name for name in (*names, *LINT_WAIVERS, *Flag.__members__) if f"`{name}`" not in page] == []

"""Commands that are killed, or run out of room or addresses. A test signals only what it started."""

import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from tiadc.converter import Converter
from tiadc.signals import Tone
from tiadc.vectors import find_sets
from tiadc_lab.sweep.journal import REPLACEMENT

SIGNALS = [signal.SIGKILL, signal.SIGTERM, signal.SIGINT]
SMALL = "--set corrector.taps=5 --set corrector.skew_bits=6 --set detector.hilbert=delay"
# Each command, and what it is given for the old result and for the new.
COMMANDS = {
    "generate": (f"generate {SMALL} -o out", "--set control.registers=true", "--set adc.bits=8"),
    "vectors": (f"vectors {SMALL} -o out", "", "--set adc.bits=8"),
    "cosim": (f"cosim {SMALL} --sim icarus --only chopper --only notch -o out", "--seed 1", "--seed 2"),
    "run": ("run -o out/corrected.npy --passes 50", "--input old.npy", "--input new.npy"),
    "analyze": ("analyze -o out", "old.npy", "new.npy"),
    "calibrate": ("calibrate -o out --verify --sim icarus", "old.npy", "new.npy"),
    "sweep": ("sweep -o out --overwrite --workers 2 --over", "corrector.taps=5,7", "corrector.taps=9,11,13"),
    "optimize": ("optimize -o out --workers 2 --band 0.2", "--bits 7", "--bits 8"),
    "synth": (f"synth {SMALL} --area-only -o out", "--set adc.bits=6", "--set adc.bits=7"),
}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # SIGKILL leaves scratch folders
    for name, skew in (("old", 0.01), ("new", 0.02)):
        np.save(name, Converter(10, skew=(0, skew), noise=0.3).sample(Tone(0.1013, 0.9), 1024))


def start(arguments, limits=()):
    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell ignores it for a job in the background
        for kind, size in limits:
            resource.setrlimit(kind, (size, size))

    command = [sys.executable, "-m", "tiadc_cli", *arguments.split()]
    with Path("said").open("w") as said:
        return subprocess.Popen(command, stdout=said, stderr=said, start_new_session=True, preexec_fn=prepare)


def family(command):
    """The processes in the command's session, which an orphan stays in."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if os.getsid(process.pid) == command.pid and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def is_alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, Path("said").read_text()
        time.sleep(0.02)


def kill(command, number):
    """Signal the command alone, and see that all that it started goes with it."""
    children = psutil.Process(command.pid).children(recursive=True)
    command.send_signal(number)
    command.wait(60)
    wait_until(lambda: not family(command) and not any(map(is_alive, children)), 10)


def result():
    """The files that a user sees, less the points that a sweep keeps in order to resume."""
    files = (path for path in Path("out").rglob("*") if path.is_file() and path.name != REPLACEMENT)
    return {path: path.read_bytes() for path in files if not any(part[0] == "." for part in path.parts)}


def is_new(state, old, new):
    """What holds times, scratch paths or an order of arrival need only differ from the old file."""
    varying = (".log", ".xml", ".html", ".jsonl")
    return state.keys() == new.keys() and all(
        data == new[path] or (path.suffix in varying and data != old.get(path))
        for path, data in state.items()
    )


@pytest.mark.long
@pytest.mark.parametrize("name", COMMANDS)
def test_killed_at_20_random_moments_a_command_leaves_the_old_result_or_the_new(name, icarus):
    common, *variants = COMMANDS[name]
    results = []
    for index, variant in enumerate(variants):
        began = time.monotonic()
        assert start(f"{common} {variant}").wait() == 0, Path("said").read_text()
        seconds = time.monotonic() - began
        results.append(result())
        shutil.copytree("out", f"kept{index}")
    old, new = results
    assert old != new
    moments = random.Random(name)
    for trial in range(20):
        shutil.rmtree("out")
        shutil.copytree("kept0", "out")
        command = start(f"{common} {variants[1]}")
        time.sleep(seconds * (trial + moments.random()) / 19)  # one in each part of the run, and just after
        kill(command, moments.choice(SIGNALS))
        state = result()
        assert state == old or is_new(state, old, new), (trial, Path("said").read_text())
    assert start(f"{common} {variants[1]}").wait() == 0
    assert is_new(result(), old, new)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_simulator_ends_with_its_command(number, icarus):
    endless = "module tiadc; integer n = 0; initial forever n = n + 1; endmodule\n"
    Path("endless.v").write_text(endless)
    command = start(f"cosim {SMALL} --rtl endless.v --sim icarus --only core_tone -o out")

    def is_simulating():
        with suppress(psutil.Error):
            return any(
                process.name() == "vvp" and "-V" not in process.cmdline() for process in family(command)
            )

    try:
        wait_until(is_simulating)
    finally:
        kill(command, number)
    if number == signal.SIGTERM:
        assert (command.returncode, Path("out").exists(), list(Path().glob("tiadc-*"))) == (143, False, [])
        assert Path("said").read_text().endswith("tiadc: interrupted\n")


def test_a_delivery_that_has_begun_is_finished_though_its_program_is_killed():
    program = """if True:
        import pathlib, time
        from tiadc.support.ledger import delivering
        with delivering(pathlib.Path("out"), "test") as stage:
            for number in range(2000):
                (stage / f"{number:04}").write_text("new")
        time.sleep(60)
    """
    with subprocess.Popen([sys.executable, "-c", program], start_new_session=True) as writer:
        while not Path("out/0000").exists() and writer.poll() is None:
            pass
        os.killpg(writer.pid, signal.SIGKILL)
    Path("said").touch()
    wait_until(lambda: len(list(Path("out").iterdir())) == 2001 and Path("out/.tiadc-test.json").exists(), 10)


def test_what_a_killed_export_left_half_made_is_no_set(cli):
    cli("vectors", "--only", "notch", "-o", "out")
    shutil.copytree("out/notch", "out/.tiadc-0123abcd/files/notch")
    assert find_sets(Path("out")) == [Path("out/notch")]


def test_a_lack_of_room_is_named_and_changes_nothing(cli):
    cli("vectors", "--only", "notch", "-o", "out")
    old = result()
    assert start("vectors --only notch --seed 2 -o out", [(resource.RLIMIT_FSIZE, 4000)]).wait() == 2
    assert "no room to write out: File too large. Free some space" in Path("said").read_text()
    assert result() == old and len(list(Path("out").iterdir())) == 2


@pytest.mark.long
def test_generate_works_under_a_limit_on_addresses(root):
    assert start("generate -o out", [(resource.RLIMIT_AS, 4 << 30)]).wait() == 0, Path("said").read_text()
    assert Path("out/tiadc.v").read_text() == (root / "rtl/verilog/tiadc.v").read_text()

"""The names that users' programs and designs rest on: options, JSON keys, ports and registers.

The first release wrote released/pins-1/names.json as `python pinned_names.py > names.json`.
Never write that file with later code. Later code may add names, and must keep these.
"""

import contextlib
import io
import json
import re
import shlex
import tempfile
from pathlib import Path

import numpy as np
from pinned_runs import stored_spec

import tiadc
from tiadc_cli.main import cli, main
from tiadc_rtl import Core

SMALL = "--set corrector.taps=5 --set detector.hilbert=three-tap --set corrector.skew_bits=6"
QUICK_COMMANDS = {
    "spec": "spec full-10",
    "analyze": "analyze tone.npy --bits 10 --fs 1GHz",
    "spurs": "spurs --frequency 0.1 --skew 0.01",
    "run": "run full-10 --input tone.npy -o out.npy",
    "generate": f"generate all.toml {SMALL} -o ip",
    "vectors": "vectors --only chopper -o golden",
    "vectors --check": "vectors --check golden",
    "sweep": "sweep --over corrector.coef_bits=6 --frequencies 0.1 --trials 2 --workers 1 -o sweep",
    "error": "spec no-such-preset",
}
SLOW_COMMANDS = {
    "calibrate": "calibrate tone.npy --bits 10 --fs 1GHz -o calibrated --verify",
    "cosim": "cosim --only chopper --sim icarus -o cosim",
    "doctor": "doctor",
    "optimize": "optimize --bits 8 --band 0.3 --workers 1 -o optimum",
    "synth": f"synth {SMALL} --area-only -o synth",
    "mutate": f"mutate {SMALL} --faults 4 --no-coverage -o mutation",
}
CORES = {
    "paper-10": ("paper-10", {}),
    "full-12, 8 lanes": ("full-12", {"stream.lanes": 8}),
    "free-running": ("full-10", {"stream.backpressure": False, "control.registers": False}),
}


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, f"{prefix}[]")}
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in key_paths(item, f"{prefix}/{key}")} | {
            f"{prefix}/{key}" for key in value
        }
    return set()


def json_keys(commands):
    """Runs the commands in the current folder."""
    n = np.arange(4096)
    np.save("tone.npy", np.rint(460 * np.cos(2 * np.pi * 0.1013 * (n + 0.02 * (n % 2)))).astype(np.int16))
    Path("all.toml").write_text('base = "full-10"', encoding="utf-8")
    keys = {}
    for name, line in commands.items():
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            main([*shlex.split(line), "--json"])
        keys[name] = sorted(key_paths(json.loads(printed.getvalue())))
    return keys


def generated():
    """What the quick commands' `generate` left in the current folder."""
    header, verilog = (
        Path("ip", name).read_text(encoding="utf-8") for name in ("tiadc_registers.h", "tiadc.v")
    )
    top = re.search(r"^module tiadc\b.*?^endmodule", verilog, re.M | re.S)[0]
    ports = re.findall(
        r"^\s*(?:\(\*.*\*\)\s*)?(input|output)\s+(?:wire |reg )?(\[\d+:0\])?\s*(\w+)", top, re.M
    )
    return {
        "files": sorted(path.name for path in Path("ip").iterdir()),
        "registers": [" ".join(found) for found in re.findall(r"^#define (\w+) +(\w+)", header, re.M)],
        "verilog ports": sorted(" ".join(filter(None, port)) for port in ports),
    }


def declared():
    names = {"flags": [f"{flag.name} {flag.value}" for flag in tiadc.Flag]}
    for name, command in cli.commands.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        names[f"{name} options"] = [flag for each in options for flag in (*each.opts, *each.secondary_opts)]
    for name, source in CORES.items():
        spec = stored_spec(*source)
        core = Core(spec)
        core._MustUse__silence = True  # only its ports are read
        members = core.signature.members.items()
        names[f"{name} ports"] = [
            f"{each.flow.name} {len(getattr(core, port))} {port}" for port, each in members
        ]
        names[f"{name} nodes"] = tiadc.Calibrator(spec).nodes
        names[f"{name} formats"] = [f"{word} {form}" for word, form in spec.formats.items()]
    return names


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        pins = json_keys(QUICK_COMMANDS | SLOW_COMMANDS) | generated() | declared()
    print(
        "{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(names)}" for key, names in pins.items()) + "\n}"
    )

"""Small cores, and ways to run them, that the tests of the Verilog share."""

import subprocess
from dataclasses import replace
from functools import cache

from tiadc import Spec
from tiadc.spec.interfaces import core_interface
from tiadc.vectors import make_sets
from tiadc_cocotb.runner.ports import core_ports, other_ports
from tiadc_rtl.export.verilog import core_verilog

_SMALL = {"corrector.taps": 7, "detector.hilbert_taps": 7, "loop.period": 64}

# Between them, these take every choice of every key.
SETTINGS = {
    "table": {"corrector.skew_bits": 5},
    "full": {
        "adc.bits": 12,
        "corrector.coefficients": "farrow",
        "corrector.design": "minimax",
        "loop.acquisition": "fast",
        "loop.offset": True,
        "loop.gain": True,
        "guard.enabled": True,
        "guard.monitor": "both",
        "stream.lanes": 4,
        "control.registers": True,
    },
    "cascade": {
        "name": "free_running",
        "adc.bits": 6,
        "adc.nyquist_zone": 2,
        "corrector.taps": 3,
        "corrector.structure": "cascade",
        "corrector.design": "kaiser",
        "corrector.coefficients": "calculated",
        "detector.hilbert": "three-tap",
        "detector.notch": "sharp",
        "loop.gain": True,
        "loop.initial_gain": 1.01,
        "stream.lanes": 16,
        "stream.backpressure": False,
    },
    "dual": {
        "adc.bits": 18,
        "adc.nyquist_zone": 3,
        "corrector.taps": 3,
        "corrector.structure": "dual",
        "corrector.skew_bits": 4,
        "detector.hilbert": "delay",
        "detector.notch": False,
        "detector.band_edge": 0.1,
        "detector.bits": 12,
        "loop.offset": True,
        "loop.freeze": True,
        "loop.initial_skew": -0.01,
        "stream.lanes": 8,
        "adc.coding": "offset-binary",
        "adc.justify": "left",
        "stream.input_slot_bits": 19,
        "stream.output_justify": "left",
        "control.registers": True,
        "stream.tlast": True,
        "stream.tuser_bits": 3,
        "control.interrupt": True,
        "control.bus_clock": True,
        "control.reset": "active-low",
        "control.initial_values": False,
    },
}


@cache
def small_spec(name):
    return Spec.from_dict(_SMALL | SETTINGS[name])


def named_spec(name):
    return small_spec(name) if name in SETTINGS else Spec.load(name)


verilog_of = cache(core_verilog)


def shortened(vectors, beats):
    inputs, outputs = (
        {name: each[:beats] for name, each in side.items()} for side in (vectors.inputs, vectors.outputs)
    )
    return replace(vectors, inputs=inputs, outputs=outputs)


def short_set(spec, name="core_controls", beats=500):
    (vectors,) = make_sets(spec, only=[name])
    return shortened(vectors, beats)


def edited_core(spec, path, edits):
    """The core inside a wrapper, where `edits` has an expression for some of its ports.

    The core's own outputs are `own_<port>`, and `clocks` counts from power-up.
    """
    widths = core_ports(spec)
    outputs = {*core_interface(spec).outputs, *other_ports(spec)[1]}
    ports = [
        f"{'output' if name in outputs else 'input'} [{width - 1}:0] {name}" for name, width in widths.items()
    ]
    wires = [f".{name}({f'own_{name}' if name in outputs else edits.get(name, name)})" for name in widths]
    lines = [
        verilog_of(spec).replace(f"module {spec.name}(", "module inner("),
        f"module {spec.name}({', '.join(ports)});",
        "integer clocks = 0; always @(posedge clk) clocks <= clocks + 1;",
        *(f"wire [{widths[name] - 1}:0] own_{name};" for name in sorted(outputs)),
        *(f"assign {name} = {edits.get(name, f'own_{name}')};" for name in sorted(outputs)),
        f"inner core({', '.join(wires)});",
        "endmodule\n",
    ]
    path.write_text("\n".join(lines))
    return path


def run(simulator, command, folder):
    """The status, and all that was printed."""
    done = subprocess.run(command, cwd=folder, env=simulator.environment, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def build_plain(simulator, folder, *sources):
    """Build in `folder`, as a user without Python would. Returns the command that runs the result."""
    if simulator.name == "icarus":
        build, start = ["-o", "tb.vvp"], [simulator.runtime, folder / "tb.vvp"]
    else:
        build, start = ["--binary", "-CFLAGS", "-std=c++20", "-o", "tb"], [folder / "obj_dir" / "tb"]
    status, said = run(simulator, [simulator.executable, *build, *sources], folder)
    assert status == 0, said
    return start

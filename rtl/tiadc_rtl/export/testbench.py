"""A plain Verilog testbench for a vector set, which needs no Python."""

from amaranth import Shape
from amaranth.lib.wiring import In

from tiadc.vectors import VectorSet
from tiadc_rtl.core.clocks import PLAIN, clockings
from tiadc_rtl.core.top import core_signature
from tiadc_rtl.export.templating import render

FILE_NAME = "tb.v"
_HANDSHAKES = {
    "s_axis_tvalid": "valid",
    "s_axis_tready": "ready",
    "m_axis_tvalid": "m_axis_tvalid",
    "m_axis_tready": "m_axis_tready",
}
_BUS_HANDSHAKES = {
    "s_axis_tvalid": "offered",
    **{
        f"s_axil_{each}{end}": f"{each}_{end}"
        for each in ("aw", "w", "b", "ar", "r")
        for end in ("valid", "ready")
    },
}
_BUS_VALIDS = {
    "s_axil_awaddr": "aw_valid",
    "s_axil_wdata": "w_valid",
    "s_axil_wstrb": "w_valid",
    "s_axil_araddr": "ar_valid",
}


def restart_beat(vectors: VectorSet) -> int:
    """Where a bench resets in mid-stream: late enough for the loop to have left its reset state."""
    spec = vectors.spec
    settling = spec.settling_frames if spec.family == "chopper" else 0
    if spec.loop.estimator == "spectral":  # in the middle of a round, with results of earlier ones held
        settling = 7 * spec.estimator.interval // (2 * spec.loop.period)
    return min(vectors.beats * 3 // 4, 1000 + (settling + 6) * spec.frame_beats)


def _other_ports(vectors: VectorSet) -> dict[str, str]:
    """The ports that have no file: handshakes, and any register bus that the set leaves idle."""
    if vectors.interface.block != "core":
        return {"en": "valid"}
    clocked = {name for each in clockings(vectors.spec) for name in each[:2]}
    handshakes = _HANDSHAKES | (_BUS_HANDSHAKES if vectors.interface.variant else {})
    return {
        name: handshakes.get(name, f"{Shape.cast(member.shape).width}'d0" if member.flow == In else "")
        for name, member in core_signature(vectors.spec).items()
        if name in handshakes or name not in {*vectors.inputs, *vectors.outputs, *clocked}
    }


def testbench_verilog(vectors: VectorSet) -> str:
    core = vectors.interface.block == "core"
    return render(
        "testbench.v",
        set=vectors,
        core=core,
        bus_valids=_BUS_VALIDS,
        bus=core and vectors.interface.variant,
        clocks=clockings(vectors.spec) if core else [PLAIN],
        stalls=core and vectors.spec.stream.backpressure,
        inputs=vectors.interface.inputs.items(),
        outputs=vectors.interface.outputs.items(),
        others=_other_ports(vectors).items(),
        restart=restart_beat(vectors),
    )

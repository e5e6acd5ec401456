"""Words a mismatch in the terms of the model: samples and signed values."""

from dataclasses import replace

from tiadc.spec.interfaces import Port
from tiadc.vectors.hexfile import unpacked

PATIENCE = 100  # clocks without a beat before the core counts as stuck

HANDSHAKE_FAULTS = {
    "stuck": f"stuck: no beat has moved for {PATIENCE} clocks",
    "withdrawn": "m_axis_tvalid fell before the beat was taken",
    "extra": "more beats came out than went in",
}


def describe_difference(port: Port, lanes: int, beat: int, expected: str, actual: str) -> str:
    """The first lane in which two strings of bits differ, with the sample that it stands beside."""
    slots = [slice(end - port.slot_bits, end) for end in range(port.width, 0, -port.slot_bits)]
    lane, slot = next((lane, slot) for lane, slot in enumerate(slots) if expected[slot] != actual[slot])
    word = replace(port, lanes=None)
    wanted, got = (
        bits if bits.strip("01") else unpacked(int(bits, 2), word)[0]
        for bits in (expected[slot], actual[slot])
    )
    if wanted == got:  # the difference is in the padding
        wanted, got = expected[slot], actual[slot]
    sample = beat * lanes + (lane * lanes // len(slots) if len(slots) in (lanes, lanes // 2) else 0)
    place = f"beat {beat}, lane {lane}" if port.lanes else f"beat {beat}"
    return f"sample {sample} ({place}): expected {wanted}, got {got}"


def describe_port(name: str, width: int, found: int | None) -> str:
    actual = "there is none" if found is None else f"it has {found}"
    return (
        f"the port {name} must have {width} bits, but {actual}. Give the spec that the Verilog was made from"
    )

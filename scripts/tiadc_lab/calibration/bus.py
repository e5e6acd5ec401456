"""The keys that make a core take a capture's own words."""

from tiadc.captures import Capture
from tiadc_lab.calibration.plan import Reason

_LANES = (2, 4, 8, 16, 32)
_WIDEST_SLOT = 32


def bus_keys(capture: Capture, channels: int) -> list[Reason]:
    """Only those that differ from a core's defaults."""
    keys, why = [], "as in the capture"
    if capture.coding != "twos-complement":
        keys.append(Reason("adc.coding", capture.coding, why))
    if capture.justify != "right":
        keys.append(Reason("adc.justify", capture.justify, why))
    lanes = capture.lanes if capture.lanes in _LANES else channels
    if lanes != channels:
        keys.append(Reason("stream.lanes", lanes, "the samples in each row of the capture"))
    # A file of one code a word has a slot that is only its own number type, unless the code sits at the top.
    on_a_bus = capture.justify == "left" or capture.lanes > 1
    slot = capture.slot_bits
    if (
        on_a_bus
        and slot != capture.bits + -capture.bits % 8
        and slot <= _WIDEST_SLOT
        and (slot * lanes) % 8 == 0
    ):
        keys.append(Reason("stream.input_slot_bits", slot, why))
    return keys

"""The room that a sample takes in `tdata`."""

from tiadc.errors import SpecError
from tiadc.fixed import Format
from tiadc.spec.keys import AUTO, EXTRA_OUTPUT_BITS, Settings


def slot_bits(sample: Format, chosen: int) -> int:
    """The chosen width, or else the fewest whole bytes."""
    return -(-sample.bits // 8) * 8 if chosen == AUTO else chosen


def fitted_to_slots(settings: Settings) -> Settings:
    """Refuse a slot that cannot work. An output width that was left out shrinks to fit its slot."""
    stream, bits = settings.stream, settings.adc.bits
    output = ("adc.bits", bits) if stream.output_bits == AUTO else ("stream.output_bits", stream.output_bits)
    for key, slot, (cause, least) in (
        ("stream.input_slot_bits", stream.input_slot_bits, ("adc.bits", bits)),
        ("stream.output_slot_bits", stream.output_slot_bits, output),
    ):
        if slot != AUTO and slot < least:
            raise SpecError(f"{key} = {slot} has no room for {cause} = {least}. Use at least {least}.")
        if slot != AUTO and (slot * stream.lanes) % 8:
            cure = next(wider for wider in range(slot, slot + 8) if (wider * stream.lanes) % 8 == 0)
            raise SpecError(
                f"{key} = {slot} makes a `tdata` of {slot * stream.lanes} bits, "
                f"and AXI4-Stream wants whole bytes. Try {cure}."
            )
    if stream.output_slot_bits == AUTO:
        return settings
    return settings.filled({"stream.output_bits": min(bits + EXTRA_OUTPUT_BITS, stream.output_slot_bits)})

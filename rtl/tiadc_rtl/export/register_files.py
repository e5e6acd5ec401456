"""The register map as a C header and as Markdown tables."""

from collections.abc import Iterable

from tiadc import registers
from tiadc.registers import Register
from tiadc.spec import Spec
from tiadc_rtl.export.templating import render


def c_header(spec: Spec) -> str:
    """Macros alone, each starting with the core's name, so that two cores can share a program."""
    present = registers.register_map(spec).values()
    subjects = dict.fromkeys(each.subject for each in present if each.kind in ("control", "reading"))
    limits = {name: port.format for name, port in (spec.frame.controls | spec.frame.status_ports).items()}
    return render(
        "registers.h",
        spec=spec,
        prefix=spec.name.upper(),
        registers=present,
        constants=[(name, registers.reset_values(spec)[name]) for name in ("ID", "VERSION", "SPEC_HASH")],
        words=[
            (name.upper(), limits[name], registers.unit_bits(spec, name))
            for name in subjects
            if limits[name].bits > 1
        ],
    )


def register_table(listed: Iterable[Register]) -> str:
    rows = [f"| 0x{each.address:03X} | `{each.name}` | {each.access} | {each.meaning} |" for each in listed]
    return "\n".join(["| Address | Register | Access | Meaning |", "|---|---|---|---|", *rows])


def field_table(listed: Iterable[Register]) -> str:
    rows = []
    for register in listed:
        for field in register.fields:
            top = field.mask.bit_length() - 1
            bits = f"{top}:{field.shift}" if top > field.shift else top
            rows.append(f"| `{register.name}` | {bits} | `{field.name}` | {field.meaning} |")
    return "\n".join(["| Register | Bits | Field | Meaning |", "|---|---|---|---|", *rows])

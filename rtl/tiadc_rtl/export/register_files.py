"""The register map as a C header, a C driver, SystemRDL and Markdown tables."""

from collections.abc import Iterable

from tiadc import registers
from tiadc.registers import Command, Field, Register
from tiadc.spec import Spec
from tiadc_rtl.export.templating import render

# What software and hardware may do to a field, in SystemRDL, for each kind of register.
_RDL_ACCESS = {
    "constant": "sw = r; hw = na;",
    "status": "sw = r; hw = w;",
    "reading": "sw = r; hw = w;",
    "command": "sw = w; hw = r; singlepulse;",
    "control": "sw = rw; hw = rw; we; precedence = hw;",
    "copy": "sw = rw; hw = rw; we;",
    "causes": "sw = rw; hw = r; hwset; onwrite = woclr; precedence = hw;",
    "enables": "sw = rw; hw = r;",
}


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


def c_driver(spec: Spec) -> dict[str, str]:
    """The text for each suffix, "h" and "c"."""
    copies = [each for each in registers.register_map(spec).values() if each.kind == "copy"]
    locks = spec.loop.acquisition == "fast" if spec.family == "chopper" else spec.loop.estimator != "none"
    return {suffix: render(f"driver.{suffix}", spec=spec, copies=copies, locks=locks) for suffix in "hc"}


def _rdl_fields(spec: Spec, register: Register) -> list[Field]:
    if register.kind == "command":
        names = [*(f"load_{name}" for name in spec.frame.estimates), *spec.frame.strobes]
        return [
            each for each in register.fields if each.name.lower() in names or each.mask == Command.CAPTURE
        ]
    bits = (
        spec.frame.settings[register.subject].word.bits if register.kind == "control" else registers.DATA_BITS
    )
    meaning = register.meaning
    if register.kind in ("reading", "copy"):
        sign = "two's complement" if spec.frame.status_ports[register.subject].format.signed else "unsigned"
        meaning = f"In {sign}, times 2^{registers.unit_bits(spec, register.subject)}"
    return list(register.fields) or [Field("VALUE", (1 << bits) - 1, meaning)]


def system_rdl(spec: Spec) -> str:
    resets = registers.reset_values(spec)
    listed = [
        (register, [(each, (resets[name] & each.mask) >> each.shift) for each in _rdl_fields(spec, register)])
        for name, register in registers.register_map(spec).items()
    ]
    return render("registers.rdl", spec=spec, registers=listed, access=_RDL_ACCESS)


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

"""The coefficient table in the formats that memory generators read."""

from tiadc.spec import Spec
from tiadc.spec.interfaces import Port
from tiadc.vectors.hexfile import encode


def _notes(spec: Spec, port: Port) -> list[str]:
    title = f"Coefficients of {spec.name} (spec hash {spec.digest:08x})"
    layout = f"A row is {port.lanes} words of {port.format}, the first in the lowest bits."
    if spec.family == "spectral":
        rows = "It is h[0] to h[k] of one filter, from the centre on: each stage's derivatives in turn."
        return [f"{title}.", layout, rows]
    rows = (
        "Its address is the skew estimate, in two's complement."
        if spec.corrector.coefficients == "lut"
        else "Row k multiplies the estimate, read as a fraction of +-1, to the power k + 1."
    )
    return [f"{title}, less the filter's unit impulse.", layout, rows]


def coefficient_files(spec: Spec) -> dict[str, str]:
    """The text for each suffix: `$readmemh`, AMD's COE and Intel's MIF."""
    table = spec.frame.table
    port = Port(spec.frame.table_format, table.shape[1])
    rows, notes = encode(table, port).decode().split(), _notes(spec, port)
    files = {
        "hex": rows,  # no comments, so that any reader takes it
        "coe": [
            *(f"; {note}" for note in notes),
            "memory_initialization_radix = 16;",
            "memory_initialization_vector =",
            ",\n".join(rows) + ";",
        ],
        "mif": [
            *(f"-- {note}" for note in notes),
            f"DEPTH = {len(rows)};",
            f"WIDTH = {port.width};",
            "ADDRESS_RADIX = HEX;",
            "DATA_RADIX = HEX;",
            "CONTENT",
            "BEGIN",
            *(f"{address:X} : {row.upper()};" for address, row in enumerate(rows)),
            "END;",
        ],
    }
    return {suffix: "\n".join([*lines, ""]) for suffix, lines in files.items()}

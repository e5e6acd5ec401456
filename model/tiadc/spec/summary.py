"""A spec and its keys, described for people and for programs."""

from typing import Any, Literal, get_args, get_origin

from tiadc.spec.keys import AUTO, KEYS
from tiadc.spec.spec import Spec


def spec_facts(spec: Spec) -> dict[str, Any]:
    """The resolved keys in their tables, and beside them what follows."""
    table, word = spec.frame.table, spec.frame.table_format
    return spec.to_dict() | {
        "hash": f"{spec.digest:08x}",
        "latency": spec.latency,
        "group_delay": spec.frame.group_delay,
        "pipeline_beats": spec.frame.blocks,
        "table": {"rows": len(table), "columns": table.shape[1], "bits": table.size * word.bits},
        "formats": {
            name: {"signed": word.signed, "bits": word.bits, "fraction_bits": word.fraction}
            for name, word in spec.formats.items()
        },
    }


def spec_text(spec: Spec) -> str:
    """A valid spec file, with what follows from it in comments."""
    frame, lanes, skew = spec.frame, spec.stream.lanes, spec.formats["skew"]
    (rows, columns), bits = frame.table.shape, frame.table_format.bits
    notes = [
        f"Hash: {spec.digest:08x}",
        f"Latency: {spec.latency} samples ({spec.latency // lanes} beats), of which "
        f"{frame.group_delay} are the filters' own delay",
        f"Table: {rows} rows of {columns} words of {bits} bits, {rows * columns * bits:,} bits in all",
        f"Skew estimate: ±{skew.high * skew.step:.6g} in steps of {skew.step:.3g}",
        "",
        "Beats in each block:",
        *(f"  {name:22} {beats}" for name, beats in frame.blocks.items()),
        "",
        "Formats (sW.F is signed, W bits wide, with F fraction bits; full scale is ±1):",
        *(f"  {name:22} {word}" for name, word in spec.formats.items()),
    ]
    return "\n".join([spec.to_toml(), *(f"# {note}".rstrip() for note in notes)])


def _toml(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _choices(kind: Any) -> list[str]:
    if kind is bool:
        return ["true", "false"]
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return [choice for member in get_args(kind) for choice in _choices(member)]


def key_facts() -> dict[str, dict[str, str]]:
    """Each key's default, limits and meaning."""
    facts = {}
    for key, about in KEYS.items():
        low, high = (
            next((getattr(m, side) for m in about.metadata if hasattr(m, side)), None)
            for side in ("ge", "le")
        )
        limits = "" if low is None else f"{low} or more" if high is None else f"{low} to {high}"
        facts[key] = {
            "default": "auto" if about.default == AUTO else _toml(about.default),
            "values": ", ".join(_choices(about.annotation)) or limits,
            "meaning": about.description,
        }
    return facts


def key_table() -> str:
    """`key_facts` in Markdown, with its columns lined up for a terminal."""
    rows = [["Key", "Default", "Values", "Meaning"], ["---"] * 4]
    rows += [[f"`{key}`", *facts.values()] for key, facts in key_facts().items()]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, [*widths, 0]))} |" for row in rows)

"""Verilator's line and toggle coverage of the generated Verilog, under the core's sets."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tiadc.errors import ToolError
from tiadc.vectors import VectorSet
from tiadc_cocotb.campaigns.mutation.player import Player

_KINDS = {"line": "line", "branch": "line", "toggle": "toggle"}


class Coverage(NamedTuple):
    """Lines count blocks and the arms of each `if`. Toggles count each bit's rise and fall apart."""

    points: int
    missed: list[str]

    @property
    def percent(self) -> float:
        return 100 * (1 - len(self.missed) / self.points)


def measure(source: Path, sets: Sequence[VectorSet], exported: Path, folder: Path) -> dict[str, Coverage]:
    if mismatch := Player(sets[0].spec, source, folder).run(sets, exported, [0])[0]:
        raise ToolError(f"the generated core fails {mismatch.set}. Run `tiadc cosim` first.")
    return merge([(exported / each.name / "coverage.dat").read_text() for each in sets])


def merge(files: Sequence[str]) -> dict[str, Coverage]:
    """A point is covered if any of Verilator's data files counts it."""
    counts: Counter[str] = Counter()
    for text in files:
        for point, count in re.findall(r"^C '(.*)' (\d+)$", text, re.M):
            counts[point] += int(count)
    points: Counter[str] = Counter()
    missed: dict[str, list[str]] = {kind: [] for kind in _KINDS.values()}
    for point, count in counts.items():
        fields = dict(field.split("\x02", 1) for field in point.split("\x01")[1:])
        kind = _KINDS[fields["page"].partition("/")[0].removeprefix("v_")]
        points[kind] += 1
        if not count:
            # Verilator spells a name's `$` as `__024`.
            what = re.sub(r"__0([0-9a-f]{2})", lambda code: chr(int(code[1], 16)), fields["o"])
            missed[kind].append(f"{fields['h'].removeprefix('TOP.')}, line {fields['l']}: {what}")
    return {kind: Coverage(points[kind], sorted(missed[kind])) for kind in missed}

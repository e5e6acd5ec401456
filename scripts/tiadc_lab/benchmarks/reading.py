"""How the cost of reading text grows with its rows and its columns."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from tiadc_lab.benchmarks.commands import python_cost
from tiadc_lab.benchmarks.figure import Figure

SAMPLES = 1_000_000
_READ = (
    "import sys; from tiadc.captures import read_capture; read_capture('a.csv', column=sys.argv[1]).codes()"
)
_WIDE_ROWS = 2500


def figures(scale: float) -> Iterator[Figure]:
    tone = np.rint(1900 * np.cos(0.4593 * np.arange(10_000))).astype(int).astype(str).tolist()
    least = max(round(SAMPLES * scale / len(tone)), 1) * len(tone)

    def column(count: int) -> Iterator[str]:
        yield "adc\n"
        yield from ["\n".join(tone) + "\n"] * (count // len(tone))

    def row(count: int) -> Iterator[str]:
        yield from [",".join(tone) + ","] * (count // len(tone))

    def table(count: int) -> Iterator[str]:
        yield from (",".join(tone[first : first + count // _WIDE_ROWS]) + "\n" for first in range(_WIDE_ROWS))

    shapes: dict[str, Callable[[int], Iterator[str]]] = {
        "one column": column,
        "one row": row,
        "wide table": table,
    }
    with tempfile.TemporaryDirectory(prefix="tiadc-bench-") as folder:
        for name, parts in shapes.items():
            costs = []
            for count in (least, 10 * least):
                with (Path(folder) / "a.csv").open("w") as file:
                    file.writelines(parts(count))
                costs.append(python_cost(["-c", _READ, "0"], folder))
            small, large = costs
            yield Figure(
                f"{name}, {10 * least / 1e6:g} million numbers: processor time", large.processor_seconds, "s"
            )
            yield Figure(f"{name}, {10 * least / 1e6:g} million numbers: memory", large.megabytes, "MB")
            yield Figure(
                f"{name}: time over that of a tenth",
                large.processor_seconds / small.processor_seconds,
                "times",
            )
            yield Figure(f"{name}: memory over that of a tenth", large.megabytes / small.megabytes, "times")

"""`calibrate` beside adctoolbox, as figures."""

from collections.abc import Iterator

from tiadc_lab.benchmarks.figure import Figure
from tiadc_lab.benchmarks.peers import FREQUENCIES, compare_with_adctoolbox


def figures(scale: float) -> Iterator[Figure]:
    for row in compare_with_adctoolbox(FREQUENCIES[: max(round(len(FREQUENCIES) * scale), 1)]):
        yield Figure(f"SNDR at {row.frequency:.2f} fs: tiadc calibrate", row.ours, "dB")
        yield Figure(f"SNDR at {row.frequency:.2f} fs: adctoolbox", row.theirs, "dB")

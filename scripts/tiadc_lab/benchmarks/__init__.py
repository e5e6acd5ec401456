"""Speed and memory, each as a group of figures taken in one run. docs/benchmarks.md has the method."""

from collections.abc import Callable, Iterator

from tiadc_lab.benchmarks import commands, quality, reading, speed
from tiadc_lab.benchmarks.figure import Figure

GROUPS: dict[str, Callable[[float], Iterator[Figure]]] = {
    "spectral": speed.spectral,
    "speed": speed.figures,
    "memory": commands.memory,
    "reading": reading.figures,
    "startup": commands.startup,
    "sweep": commands.sweep,
    "quality": quality.figures,
}

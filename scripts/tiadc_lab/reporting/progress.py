"""Progress bars. They go to standard error, which leaves standard output to `--json`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

LOG_INTERVAL = 5.0  # seconds between updates where each one stays, as in a CI log


@contextmanager
def progress(
    title: str, total: int | None, unit: str, *, done: int = 0, show: bool = True
) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances the bar by so many units. `done` were finished earlier."""
    interval = 0.1 if sys.stderr.isatty() else LOG_INTERVAL
    with tqdm(
        desc=title,
        total=total,
        unit=unit,
        initial=done,
        disable=not show,
        file=sys.stderr,
        mininterval=interval,
        dynamic_ncols=True,
    ) as bar:
        yield bar.update

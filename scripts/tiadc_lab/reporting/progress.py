"""Progress, on standard error, which leaves standard output to `--json`: a bar, or in a log a few lines."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

FIRST_LINE_SECONDS = 10.0


@contextmanager
def progress(
    title: str, total: int | None, unit: str, *, done: int = 0, show: bool = True
) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances by so many units. `done` were finished earlier."""
    if show and not sys.stderr.isatty():
        yield _logger(title, total, unit, done)
        return
    with tqdm(
        desc=title,
        total=total,
        unit=unit,
        initial=done,
        disable=not show,
        file=sys.stderr,
        dynamic_ncols=True,
    ) as bar:
        yield bar.update


def _logger(title: str, total: int | None, unit: str, done: int) -> Callable[[int], None]:
    """Each line comes at twice the time of the last, so that a day's run leaves 14."""
    start, due = time.monotonic(), FIRST_LINE_SECONDS

    def advance(units: int) -> None:
        nonlocal done, due
        done, elapsed = done + units, time.monotonic() - start
        if elapsed >= due:
            due = 2 * elapsed
            whole = f" of {total:,}" if total else ""
            print(f"{title}: {done:,}{whole} {unit}s in {elapsed:.0f} s", file=sys.stderr, flush=True)

    return advance

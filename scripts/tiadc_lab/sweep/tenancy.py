"""Lets one sweep at a time use a folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tiadc.errors import InputError

LOCK = ".tiadc-sweep.lock"


@contextmanager
def sole_sweep(directory: Path) -> Iterator[None]:
    """The system frees the lock however the process ends, so a file that a kill leaves holds nothing up."""
    path = directory / LOCK
    with path.open("a") as file:
        if not _locks(file.fileno(), path):
            raise InputError(
                f"another sweep is running in {directory}. Wait for it, or choose another folder."
            )
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _locks(descriptor: int, path: Path) -> bool:
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # A sweep that has just ended may have removed the file that we opened.
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except (BlockingIOError, FileNotFoundError):
        return False
    except (OSError, ImportError):  # this system has no locks
        return True

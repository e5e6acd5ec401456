"""Atomic writing: a reader sees the old file or the new one, never a part."""

import errno
import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from tiadc.errors import InputError

# The folders in which `ledger.delivering` makes what it has not yet delivered.
STAGE_PATTERN = ".tiadc-" + "[0-9a-f]" * 8
# A full disk, a spent quota, and `ulimit -f`.
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def make_directory(path: Path) -> Path:
    """Create `path` if need be, leaving whatever it holds."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{path} is not a folder: a file is in the way. Choose another path.") from None
    except OSError as error:
        if error.errno in NO_ROOM:
            raise
        raise InputError(f"cannot create {path}: {error.strerror}. Choose another path.") from None
    return path


@contextmanager
def naming(path: Path, *, within: Path) -> Iterator[None]:
    """Have a lack of room name `path`. A failed write names no file, or only the scratch one, `within`."""
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM and Path(error.filename or within).is_relative_to(within):
            error.filename = str(path)
        raise


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    scratch = make_directory(path.parent) / f".{path.stem}.{uuid.uuid4().hex[:8]}{path.suffix}"
    try:
        with naming(path, within=scratch):
            yield scratch
            scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> Path:
    """Write UTF-8 with Unix line ends, so that checksums agree on every system."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
    return path


@contextmanager
def scratch_directory(purpose: str) -> Iterator[Path]:
    """A temporary folder to build in. Its path has no quote or space, which make and Icarus cannot take."""
    homes = [Path(home).resolve() for home in (tempfile.gettempdir(), "/tmp", "/var/tmp")]
    plain = (home for home in homes if re.fullmatch(r"[\w/.+-]+", str(home)) and os.access(home, os.W_OK))
    home = next(plain, homes[0])
    with tempfile.TemporaryDirectory(
        prefix=f"tiadc-{purpose}-", dir=home, ignore_cleanup_errors=True
    ) as name:
        with naming(home, within=Path(name)):
            yield Path(name)


def cache_directory(name: str) -> Path:
    """A folder for results that are slow to make and safe to lose."""
    if chosen := os.environ.get("TIADC_CACHE"):
        return make_directory(Path(chosen) / name)
    with suppress(InputError, RuntimeError):  # there is no home, or it cannot be written
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        if os.access(folder := make_directory(home / "tiadc" / name), os.W_OK):
            return folder
    return make_directory(Path(_passing_cache().name) / name)


@cache
def _passing_cache() -> tempfile.TemporaryDirectory[str]:
    """Lasts as long as this process."""
    return tempfile.TemporaryDirectory(prefix="tiadc-cache-")

"""Atomic writing: a reader sees the old file or the new one, never a part."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tiadc.errors import InputError


def make_directory(path: Path) -> Path:
    """Create `path` if need be, leaving whatever it holds."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{path} is not a folder: a file is in the way. Choose another path.") from None
    except OSError as error:
        raise InputError(f"cannot create {path}: {error.strerror}. Choose another path.") from None
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    scratch = make_directory(path.parent) / f".{path.stem}.{uuid.uuid4().hex[:8]}{path.suffix}"
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> Path:
    """Write UTF-8 with Unix line ends, so that checksums agree on every system."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
    return path


def cache_directory(name: str) -> Path:
    """A folder for results that are slow to make and safe to lose."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tiadc"
    return make_directory(Path(os.environ.get("TIADC_CACHE") or home) / name)

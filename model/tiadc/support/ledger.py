"""Writes into a folder that may hold other people's files, and loses none of them.

A hidden ledger for each owner lists what it wrote there, with checksums. Only those files, unchanged,
are ever replaced or removed. Owners share no ledger, so two can write into one folder at once.
"""

import hashlib
import itertools
import json
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tiadc.errors import InputError
from tiadc.support.files import make_directory, replacing, write_text

FORMAT_VERSION = 1


@contextmanager
def delivering(directory: Path, owner: str, *, adding: bool = False) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `directory` if the block succeeds.

    Anyone else's file in the way is renamed, with a warning on standard error. The owner's earlier files
    that were not written again are removed, unless this delivery is `adding` to them.
    """
    # Inside the folder, so that a large file is renamed into place and not copied.
    stage = make_directory(make_directory(directory) / f".tiadc-{uuid.uuid4().hex[:8]}")
    try:
        yield stage
        _deliver(stage, directory, directory / f".tiadc-{owner}.json", adding)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _deliver(stage: Path, directory: Path, ledger: Path, adding: bool) -> None:
    names = sorted(path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file())
    for name in names:  # refuse before anything has changed
        if (directory / name).is_dir():
            raise InputError(f"{directory / name} should be a file, but is a folder. Move it away.")
        make_directory((directory / name).parent)
    known = _read(ledger)
    try:
        for name in () if adding else sorted(known.keys() - set(names)):
            _remove(directory, name, known.pop(name))
        for name in names:
            new, path = _checksum(stage / name), directory / name
            if os.path.lexists(path) and _checksum(path) not in (new, known.get(name)):
                _move_aside(path)
            with replacing(path) as scratch:
                shutil.move(stage / name, scratch)
            known[name] = new
    finally:
        record = {"format_version": FORMAT_VERSION, "sha256": dict(sorted(known.items()))}
        write_text(ledger, json.dumps(record, indent=2) + "\n")


def _read(ledger: Path) -> dict[str, str]:
    """A ledger that is missing, damaged or of another version knows nothing."""
    with suppress(OSError, ValueError, RecursionError):
        match json.loads(ledger.read_bytes()):
            case {"format_version": version, "sha256": dict(entries)} if version == FORMAT_VERSION:
                return {name: value for name, value in entries.items() if value and isinstance(value, str)}
    return {}


def _checksum(path: Path) -> str:
    """Empty for what we cannot have written: a link, a device, or a file that we may not read."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _move_aside(path: Path) -> None:
    names = (Path(f"{path}.orig{f'.{count}' if count else ''}") for count in itertools.count())
    aside = path.rename(next(name for name in names if not os.path.lexists(name)))
    sys.stderr.write(
        f"tiadc: warning: {path} was edited, or is not from this command, so it is kept as {aside.name}.\n"
    )


def _remove(directory: Path, name: str, checksum: str) -> None:
    """Remove a file if it is unchanged, and the folders that this leaves empty."""
    root = directory.resolve()
    path = root / name
    # Anyone can edit a ledger, so an entry may be no path at all, or lead out by `..` or by a link.
    with suppress(OSError, ValueError, RuntimeError):
        if path.resolve() == path and path.is_relative_to(root) and _checksum(path) == checksum:
            path.unlink()
            for folder in path.relative_to(root).parents[:-1]:
                (root / folder).rmdir()

"""Writes into a folder that may hold other people's files, and loses none of them.

A hidden ledger for each owner lists what it wrote there, with checksums. Only those files, unchanged,
are ever replaced or removed. Owners share no ledger, so two can write into one folder at once.
A delivery is all or nothing: it is made in a hidden stage, and `mover.py` then renames it into place.
"""

import hashlib
import itertools
import json
import os
import shutil
import subprocess
import sys
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from tiadc.errors import InputError, ToolError
from tiadc.support import mover
from tiadc.support.files import STAGE_PATTERN, make_directory, naming, write_text

FORMAT_VERSION = 1
_PLAN = "plan.json"

Checksums = dict[str, str]


@dataclass(frozen=True)
class Earlier:
    """How to treat what a folder already holds.

    `keeps` says which of the owner's files stay though they were not written again. `adopted` has
    checksums of files that are the owner's although its ledger may not list them.
    """

    keeps: Callable[[str], bool] = lambda name: False
    adopted: Mapping[str, str] = field(default_factory=dict)


@contextmanager
def delivering(
    directory: Path, owner: str, *, adding: bool = False, survey: Callable[[], Earlier] | None = None
) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `directory` if the block succeeds.

    Anyone else's file in the way is renamed, with a warning on standard error. The owner's earlier files
    that were not written again are removed, unless this delivery is `adding` to them. An owner with finer
    rules gives `survey`, which is called while no other delivery can change the folder.
    """
    new_folders = [path for path in (directory, *directory.parents) if not os.path.lexists(path)]
    # Inside the folder, so that a large file is renamed into place and not copied.
    stage = directory / f".tiadc-{uuid.uuid4().hex[:8]}"
    try:
        with naming(directory, within=stage), ExitStack() as held:
            with _locked(make_directory(directory)):
                _sweep_up(directory)
                locks = held.enter_context(_locked(make_directory(stage)))
            yield make_directory(stage / "files")
            locks += held.enter_context(_locked(directory))
            earlier = survey() if survey else Earlier(lambda name: adding)
            _deliver(stage, directory, directory / f".tiadc-{owner}.json", earlier, locks)
        new_folders = []
    finally:
        if not os.path.lexists(stage / _PLAN):  # from then on the stage is the mover's, which may be at work
            shutil.rmtree(stage, ignore_errors=True)
        with suppress(OSError):
            for folder in new_folders:
                folder.rmdir()


@contextmanager
def _locked(folder: Path, *, wait: bool = True) -> Iterator[list[int]]:
    """Yield the descriptor that holds the lock; none if it is taken, or the file system has no locks."""
    with ExitStack() as opened:
        held = []
        with suppress(OSError, ImportError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            opened.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            held.append(descriptor)
        yield held


def _sweep_up(directory: Path) -> None:
    """Remove the stages of deliveries that were killed. A living one holds its stage's lock."""
    for stage in directory.glob(STAGE_PATTERN):
        with _locked(stage, wait=False) as abandoned:
            if abandoned:
                shutil.rmtree(stage, ignore_errors=True)


def _deliver(stage: Path, directory: Path, ledger: Path, earlier: Earlier, locks: list[int]) -> None:
    files = stage / "files"
    names = sorted(path.relative_to(files).as_posix() for path in files.rglob("*") if path.is_file())
    known, moves, asides = _read(ledger) | dict(earlier.adopted), [], {}
    dropped = {name: known.pop(name) for name in sorted(known.keys() - set(names)) if not earlier.keeps(name)}
    for name in names:
        new, path = checksum(files / name), directory / name
        _check_way(path)
        if os.path.lexists(path) and not _is_one_of(path, new, known.get(name)):
            asides[path] = _unused_name(path)
        moves.append((files / name, path))
        known[name] = new
    record = {"format_version": FORMAT_VERSION, "sha256": dict(sorted(known.items()))}
    moves.append((write_text(stage / "ledger.json", json.dumps(record, indent=2) + "\n"), ledger))
    removals = [paths for name, value in dropped.items() if (paths := _removal(directory, name, value))]
    plan = json.dumps({"moves": [*asides.items(), *moves], "removals": removals}, default=str)
    for path, aside in asides.items():
        why = "was edited, or is not from this command"
        sys.stderr.write(f"tiadc: warning: {path} {why}, so it is kept as {aside.name}.\n")
    _hand_over(write_text(stage / _PLAN, plan), locks)


def _hand_over(plan: Path, locks: list[int]) -> None:
    """Have the plan carried out whole. The mover shares our locks, but not our session and its signals."""
    command = [sys.executable, "-I", "-S", mover.__file__, str(plan)]
    quiet, interrupt = subprocess.DEVNULL, None
    with subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=subprocess.PIPE, start_new_session=True, pass_fds=locks
    ) as child:
        while child.returncode is None:
            try:
                said = child.communicate()[1].decode(errors="replace")
            except KeyboardInterrupt as error:  # it takes a moment, and must not outlive us
                interrupt = error
    if interrupt:
        raise interrupt
    if child.returncode:
        with suppress(ValueError):
            raise OSError(*json.loads(said))
        raise ToolError(f"the files could not all be moved into place: {said[-300:]} Run the command again.")


def _check_way(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} should be a file, but is a folder. Move it away.")
    nearest = next(folder for folder in path.parents if os.path.lexists(folder))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder: a file is in the way. Move it away.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write in {nearest}. Change its permissions, or choose another folder.")


def _read(ledger: Path) -> Checksums:
    """A ledger that is missing, damaged or of another version knows nothing."""
    with suppress(OSError, ValueError, RecursionError):
        match json.loads(ledger.read_bytes()):
            case {"format_version": version, "sha256": dict(entries)} if version == FORMAT_VERSION:
                return {name: value for name, value in entries.items() if value and isinstance(value, str)}
    return {}


def checksum(path: Path, *, as_unix: bool = False) -> str:
    """Empty for what we cannot have written: a link, a device, or a file that we may not read."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            digest = hashlib.sha256()
            with path.open("rb") as file:
                while piece := file.read(1 << 20):
                    if as_unix:
                        piece = (piece + file.read(piece.endswith(b"\r"))).replace(b"\r\n", b"\n")
                    digest.update(piece)
            return digest.hexdigest()
    return ""


def _is_one_of(path: Path, *checksums: str | None) -> bool:
    """A checkout that turns line ends into CRLF has not edited a file."""
    return checksum(path) in checksums or checksum(path, as_unix=True) in checksums


def _unused_name(path: Path) -> Path:
    names = (Path(f"{path}.orig{f'.{count}' if count else ''}") for count in itertools.count())
    return next(name for name in names if not os.path.lexists(name))


def _removal(directory: Path, name: str, expected: str) -> list[Path]:
    """The file if it is unchanged, and the folders that its going may leave empty."""
    root = directory.resolve()
    path = root / name
    # Anyone can edit a ledger, so an entry may be no path at all, or lead out by `..` or by a link.
    with suppress(OSError, ValueError, RuntimeError):
        if path.resolve() == path and path.is_relative_to(root) and _is_one_of(path, expected):
            return [path, *(root / folder for folder in path.relative_to(root).parents[:-1])]
    return []

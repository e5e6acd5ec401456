"""Saves each point as it comes, so that a sweep can resume, and delivers the results all at once.

The file has a JSON object a line: first the sweep's description, then the points in any order.
"""

import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tiadc.errors import InputError
from tiadc.support.documents import parse_json
from tiadc.support.files import naming, write_text
from tiadc.support.ledger import Earlier, checksum, delivering
from tiadc_lab.sweep.plan import FORMAT_VERSION, Row

JOURNAL = "points.jsonl"
# A sweep that replaces another is saved here until it is whole, so that the old one lasts until then.
REPLACEMENT = "points.next.jsonl"
_LEDGER = ".tiadc-sweep.json"
_CURE = "Choose another folder, or give --overwrite to replace it."


def is_first_version(directory: Path) -> bool:
    """Whether the folder's sweep is of format 1, in which it must then be finished."""
    path = directory / JOURNAL
    if not path.is_file() or (directory / REPLACEMENT).is_file():
        return False
    return _header_of(path).get("format_version") == 1


class Journal:
    """Opening one changes nothing on disk. `rows` has the points that are done, by their number."""

    def __init__(
        self, directory: Path, description: Mapping[str, Any], outputs: Iterable[str], overwrite: bool
    ) -> None:
        self._directory, self._outputs = directory, list(outputs)
        self._header = json.dumps(description, default=str)
        # Each point names its sweep, lest two mix on a file system that has no locks.
        self._mark = hashlib.sha256(self._header.encode()).hexdigest()[:8]
        taken = [directory / name for name in (JOURNAL, *self._outputs) if (directory / name).exists()]
        following = directory / REPLACEMENT
        resumable = following.is_file() and not _differences(_header_of(following), json.loads(self._header))
        self._path = following if resumable or (overwrite and taken) else directory / JOURNAL
        self._started = self._path.is_file() and not overwrite
        self.rows: dict[int, Row] = self._read() if self._started else {}
        if taken and not self._started and not overwrite:
            raise InputError(f"{taken[0]} is not from a sweep that can be resumed. {_CURE}")

    def _read(self) -> dict[int, Row]:
        header, *records = map(_record, self._path.read_bytes().split(b"\n"))
        version = header.get("format_version")
        if type(version) is not int:
            raise InputError(f"{self._path} is not the record of a sweep. {_CURE}")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self._path} has format_version {version}, but we read up to {FORMAT_VERSION}. "
                "Upgrade tiadc, or choose another folder."
            )
        changed = _differences(header, json.loads(self._header))
        if changed:
            raise InputError(
                f"{self._directory} holds another sweep, which differs in {', '.join(changed)}. {_CURE}"
            )
        return {record["point"]: record["row"] for record in records if record.get("sweep") == self._mark}

    def add(self, point: int, row: Row) -> None:
        if not self._started:
            write_text(self._path, self._header)
            self._started = True
        # The line end comes first, so that a line cut short by a kill cannot swallow the next.
        line = "\n" + json.dumps({"sweep": self._mark, "point": point, "row": row})
        with naming(self._path, within=self._path), self._path.open("ab") as file:
            file.write(line.encode())

    @contextmanager
    def finishing(self) -> Iterator[Path]:
        """Yield a folder for the results, which then replace the earlier ones together."""
        replacing = self._path.name == REPLACEMENT
        # A sweep of format 1 kept no ledger, but its journal shows that the results beside it are ours.
        ours = [JOURNAL, *self._outputs] if replacing or not (self._directory / _LEDGER).exists() else []
        earlier = Earlier(lambda name: True, {name: checksum(self._directory / name) for name in ours})
        with delivering(self._directory, "sweep", survey=lambda: earlier) as stage:
            yield stage
            if replacing:
                shutil.copyfile(self._path, stage / JOURNAL)
        if replacing:
            self._path.unlink()


def _header_of(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        return _record(file.readline())


def _record(line: bytes) -> dict[str, Any]:
    try:
        record = parse_json(line)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    names = []
    for name in {**old, **new}:
        before, after = old.get(name), new.get(name)
        if json.dumps(before) != json.dumps(after):
            inner = (
                _differences(before, after) if isinstance(before, dict) and isinstance(after, dict) else []
            )
            names += inner or [name]
    return names

"""Saves each point as it comes, so that a sweep can resume.

The file has a JSON object a line: first the sweep's description, then the points in any order.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tiadc.errors import InputError
from tiadc.support.files import write_text
from tiadc_lab.sweep.plan import Row

FORMAT_VERSION = 1
JOURNAL = "points.jsonl"
_CURE = "Choose another folder, or give --overwrite to replace it."


class Journal:
    """Opening one changes nothing on disk. `rows` has the points that are done, by their number."""

    def __init__(
        self, directory: Path, description: Mapping[str, Any], outputs: Iterable[str], overwrite: bool
    ) -> None:
        self._path = directory / JOURNAL
        self._outputs = [directory / name for name in outputs]
        self._header = json.dumps({"format_version": FORMAT_VERSION, **description}, default=str)
        # Each point names its sweep, lest two that run at once in one folder mix.
        self._mark = hashlib.sha256(self._header.encode()).hexdigest()[:8]
        self._started = self._path.is_file() and not overwrite
        self.rows: dict[int, Row] = self._read() if self._started else {}
        taken = [path for path in self._outputs if path.exists()]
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
                f"{self._path.parent} holds another sweep, which differs in {', '.join(changed)}. {_CURE}"
            )
        return {record["point"]: record["row"] for record in records if record.get("sweep") == self._mark}

    def _start(self) -> None:
        """Claim the folder, and replace an earlier sweep's files if that was asked for."""
        if self._started:
            return
        if self._path.is_file():
            for path in self._outputs:
                path.unlink(missing_ok=True)
        write_text(self._path, self._header)
        self._started = True

    def add(self, point: int, row: Row) -> None:
        self._start()
        # The line end comes first, so that a line cut short by a kill cannot swallow the next.
        line = "\n" + json.dumps({"sweep": self._mark, "point": point, "row": row})
        with self._path.open("ab") as file:
            file.write(line.encode())


def stored_base(directory: Path) -> dict[str, Any] | None:
    """The spec's keys in the sweep that the folder holds, if it holds one."""
    path = directory / JOURNAL
    base = _record(path.read_bytes().partition(b"\n")[0]).get("base") if path.is_file() else None
    return base if isinstance(base, dict) else None


def _record(line: bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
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

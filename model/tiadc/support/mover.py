"""Carries out a delivery's plan, in a process of its own that goes on when ours is killed.

It runs as a script, without the package, and takes the path of the plan. Nothing here decides anything.
"""

import errno
import json
import shutil
import sys
from contextlib import suppress
from pathlib import Path


def _move(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # A folder of the destination is a link to another disk.
        scratch = target.with_name(f".{target.name}.part")
        shutil.copyfile(source, scratch)
        scratch.replace(target)


def carry_out(plan: dict[str, list[list[str]]]) -> None:
    """`moves` holds pairs of paths. A removal is a file, then the folders that it may leave empty."""
    for _, target in plan["moves"]:  # first, since only this can need room on the disk
        Path(target).parent.mkdir(parents=True, exist_ok=True)
    for source, target in plan["moves"]:
        _move(Path(source), Path(target))
    for file, *folders in plan["removals"]:
        with suppress(OSError):
            Path(file).unlink()
            for folder in folders:
                Path(folder).rmdir()


if __name__ == "__main__":
    path = Path(sys.argv[1])
    try:
        carry_out(json.loads(path.read_bytes()))
    except OSError as error:
        sys.exit(json.dumps([error.errno, error.strerror, error.filename2 or error.filename]))
    finally:
        shutil.rmtree(path.parent, ignore_errors=True)

"""Delivers vector sets into a folder, so that it holds the sets of one spec and loses nothing else."""

import hashlib
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.support.ledger import Checksums, Earlier, checksum, delivering
from tiadc.vectors import VectorSet, read_set
from tiadc.vectors.manifest import FILE_NAME, Manifest, read_manifest
from tiadc_rtl.export import testbench
from tiadc_rtl.export.vector_sets import export_sets

_OWNER = "vectors"


def deliver_sets(sets: Sequence[VectorSet], directory: Path) -> list[Path]:
    """Write sets of one spec. Earlier sets of that spec stay, and those of any other go."""
    spec, names = sets[0].spec, {each.name for each in sets}
    outdated: list[str] = []

    def survey() -> Earlier:
        found = _manifests(directory)
        outdated.extend(name for name in found if name not in names and not _is_of(found[name], spec))
        for name in outdated:
            if found[name].seed is None or found[name].name != name:
                raise InputError(
                    f"{directory / name} is a set of your own for another spec, and a folder holds the sets "
                    "of one spec. Choose another folder, or move that set away."
                )
        adopted: Checksums = {}
        if not (directory / f".tiadc-{_OWNER}.json").exists():
            for name, manifest in found.items():
                adopted |= _vouched_for(directory / name, manifest)
        return Earlier(lambda file: file.partition("/")[0] not in outdated, adopted)

    with delivering(directory, _OWNER, survey=survey) as stage:
        export_sets(sets, stage)
    left = [name for name in outdated if (directory / name / FILE_NAME).exists()]
    for which, fate in ((sorted(set(outdated) - set(left)), "removed"), (left, "edited, so are left")):
        if which:
            sys.stderr.write(f"tiadc: warning: sets of another spec were {fate}: {', '.join(which)}.\n")
    return [directory / each.name for each in sets]


def _manifests(directory: Path) -> dict[str, Manifest]:
    found = {}
    for path in sorted(directory.glob(f"*/{FILE_NAME}")):
        with suppress(InputError, OSError):  # someone else's file of that name
            found[path.parent.name] = read_manifest(path.parent)
    return found


def _is_of(manifest: Manifest, spec: Spec) -> bool:
    with suppress(InputError):
        return Spec.from_dict(manifest.spec) == spec
    return False


def _vouched_for(folder: Path, manifest: Manifest) -> Checksums:
    """In a folder without a ledger, a manifest tells which files are as they were written."""
    files = {f"{port}.hex": signal.sha256 for port, signal in (manifest.inputs | manifest.outputs).items()}
    files[FILE_NAME] = checksum(folder / FILE_NAME)
    with suppress(InputError, OSError):
        text = testbench.testbench_verilog(read_set(folder))
        files[testbench.FILE_NAME] = hashlib.sha256(text.encode()).hexdigest()
    return {f"{folder.name}/{file}": value for file, value in files.items()}

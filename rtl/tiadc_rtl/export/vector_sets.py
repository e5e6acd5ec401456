"""Writes vector sets for any simulator: the model's files, and a testbench beside them."""

from collections.abc import Iterable
from pathlib import Path

from tiadc.support.files import write_text
from tiadc.vectors import VectorSet, write_set
from tiadc_rtl.export import testbench


def export_sets(sets: Iterable[VectorSet], directory: Path) -> list[Path]:
    folders = []
    for vectors in sets:
        folders.append(write_set(vectors, directory))
        write_text(folders[-1] / testbench.FILE_NAME, testbench.testbench_verilog(vectors))
    return folders

"""Zip archives: .npz, Vivado's .ila, and a zipped text file."""

import zipfile
from pathlib import Path

import numpy as np

from tiadc.captures.lines import refuse_oversize
from tiadc.captures.request import Request
from tiadc.captures.source import Numbers, Source
from tiadc.captures.text import read_text
from tiadc.captures.variables import Variables, from_variables, refuse_too_large
from tiadc.errors import InputError


def read_zip(archive: zipfile.ZipFile, request: Request) -> Source:
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX/") and name[-1] != "/"]
    if names and all(name.endswith(".npy") for name in names):
        return from_variables(_npz_variables(archive, names), request)
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("it is a workbook or a document. Export the samples as CSV.")
    if "waveform.csv" not in names and len(names) != 1:
        raise InputError("this archive has no waveform.csv, as Vivado's have. Unpack the record first.")
    name = "waveform.csv" if "waveform.csv" in names else names[0]
    refuse_oversize(archive.getinfo(name).file_size)
    with archive.open(name) as stream:
        source = read_text(stream, Path(name).suffix, request)
    source.notes.insert(0, f"Took {name} from the archive.")
    return source


def _npz_variables(archive: zipfile.ZipFile, names: list[str]) -> Variables:
    """Arrays of objects are pickles, and are left unread."""
    refuse_too_large(sum(archive.getinfo(name).file_size for name in names))
    variables: dict[str, Numbers | str] = {}
    for name in names:
        try:
            with archive.open(name) as stream:
                variables[name[:-4]] = np.lib.format.read_array(stream, allow_pickle=False)
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
            variables[name[:-4]] = "an array of Python objects"
    return variables

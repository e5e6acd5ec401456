"""Measures a record, and fits a core to it."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tiadc.errors import InputError
from tiadc_lab.api.arguments import PathName, as_path
from tiadc_lab.api.outcome import Outcome

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from tiadc.captures import Capture


def as_capture(samples: "ArrayLike | Capture | PathName", **reading: Any) -> "Capture":
    """An array is read just as it would be from a .npy file."""
    from tiadc.captures import Capture, read_capture

    given = {name: value for name, value in reading.items() if value is not None}
    if isinstance(samples, Capture):
        if other := sorted(given.keys() - {"channels", "fs"}):
            raise InputError(f"a Capture has been read already, so give `{other[0]}` to read_capture.")
        return replace(samples, **given)
    if isinstance(samples, str | os.PathLike):
        return read_capture(samples, **given)
    try:
        array = np.asarray(samples)
    except ValueError:
        raise InputError("the samples are in rows of uneven length. Give one row, in time order.") from None
    return read_capture(array, **given)


def analyze(
    samples: "ArrayLike | Capture | PathName",
    channels: int | None = None,
    *,
    zone: int = 1,
    fs: float | None = None,
    bits: int | None = None,
    directory: PathName | None = None,
    **reading: Any,
) -> Outcome:
    """Measure a record and say what limits it, as ``tiadc analyze`` does. The figure is its spectrum.

    :param samples: An array in time order, the path of a file, or a ``Capture``.
    :param channels: How many channels take turns. The default is what the record shows, or else two.
    :param zone: The Nyquist zone of the input.
    :param fs: The sample rate in hertz, for frequencies in hertz and skews in picoseconds.
    :param bits: The converter's width, which places full scale. The default is inferred.
    :param directory: Receives ``spectrum.png``.
    :param reading: Further keywords of ``read_capture``, such as ``column`` or ``coding``.
    """
    from tiadc_lab.analysis import measurement, view
    from tiadc_lab.analysis.record_checks import reading_warnings

    capture, folder = as_capture(samples, channels=channels, fs=fs, bits=bits, **reading), as_path(directory)
    values, title = capture.values(measurement.MAX_SAMPLES), capture.path.name
    found = measurement.analyze(
        values, channels=capture.channels, zone=zone, fs=capture.fs, bits=capture.bits
    )
    found = replace(found, samples=len(capture), warnings=(*reading_warnings(capture), *found.warnings))
    picture = view.plot(found, folder / "spectrum.png", title) if folder else None
    facts = {**found.facts(), "assumptions": capture.assumptions, "plot": picture}
    return Outcome(facts, found.text(), lambda: found.figure(title))

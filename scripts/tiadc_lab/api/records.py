"""Measures a record, and fits a core to it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.support.arrays import Floats
from tiadc_lab.api.arguments import PathName, Progress, as_path, silent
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


def as_captures(records: Sequence["ArrayLike | Capture | PathName"], **reading: Any) -> list["Capture"]:
    """Records of one converter, all at one width. A weak one alone would be read as too narrow."""
    captures = [as_capture(each, **reading) for each in records]
    widest = {**reading, "bits": max(each.bits for each in captures)}
    return [
        read if read.bits == widest["bits"] else as_capture(given, **widest)
        for given, read in zip(records, captures, strict=True)
    ]


class Analysed(Outcome):
    """The measurements of a record. Its figure is the spectrum."""

    #: None if the record has no clear tone.
    sndr_db: float | None
    #: For each channel, in samples. An entry is None if the record cannot show it.
    skew: list[float | None]
    #: What limits this converter, in words.
    verdict: str


def analyze(
    samples: "ArrayLike | Capture | PathName",
    channels: int | None = 2,
    *,
    zone: int = 1,
    fs: float | None = None,
    bits: int | None = None,
    directory: PathName | None = None,
    **reading: Any,
) -> Analysed:
    """Measure a record and say what limits it, as ``tiadc analyze`` does.

    :param samples: An array in time order, the path of a file, or a ``Capture``.
    :param channels: How many channels take turns. ``None`` takes what the file says or the record shows.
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
    return Analysed(facts, found.text(), lambda: found.figure(title))


class Calibrated(Outcome):
    """A core that fits a record. Its figure has the record's spectrum before and after."""

    #: The core, frozen on this converter's values.
    spec: Spec
    #: The record as that core gives it, in LSB, with the latency removed. A very long record is cut short.
    corrected: Floats


def calibrate(
    samples: "ArrayLike | Capture | PathName",
    channels: int | None = None,
    *,
    others: Sequence["ArrayLike | Capture | PathName"] = (),
    zone: int = 1,
    fs: float | None = None,
    bits: int | None = None,
    settings: Mapping[str, Any] | None = None,
    prime: bool = True,
    verify: bool = False,
    simulator: str | None = None,
    directory: PathName | None = None,
    progress: Progress = silent,
    **reading: Any,
) -> Calibrated:
    """Fit a core to a record and correct the record, as ``tiadc calibrate`` does.

    :param samples: An array in time order, the path of a file, or a ``Capture``.
    :param channels: How many channels take turns. The default is what the file says, or else two.
    :param others: More records of the same converter, which show how its mismatch varies with frequency.
    :param zone: The Nyquist zone of the input.
    :param fs: The sample rate in hertz.
    :param bits: The converter's width. The default is the least that holds every record.
    :param settings: Keys of the spec that overrule the choices.
    :param prime: Whether the filters are fed predicted samples beyond the record's ends, or zeros.
    :param verify: Also run the Verilog on the record, and compare every bit.
    :param simulator: The simulator for that. The default is the quicker one.
    :param directory: Receives the corrected record, the spec, the Verilog and a report.
    :param progress: Is called with a line of text at each step.
    :param reading: Further keywords of ``read_capture``, such as ``column`` or ``coding``.
    """
    from tiadc_lab.calibration import calibrate_capture

    first, *rest = as_captures([samples, *others], channels=channels, fs=fs, bits=bits, **reading)
    delivery = calibrate_capture(
        first,
        as_path(directory),
        others=rest,
        zone=zone,
        settings=settings,
        prime=prime,
        check=verify,
        simulator=simulator,
        progress=progress,
    )
    result = Calibrated(delivery.facts(), delivery.text(), delivery.figure)
    result.spec, result.corrected = delivery.calibration.spec, delivery.calibration.corrected
    return result

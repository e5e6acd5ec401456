"""Chooses a core's word lengths and filters."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.spec.presets import DEFAULT_PRESET
from tiadc_lab.api.arguments import PathName, as_path, as_source
from tiadc_lab.api.outcome import Outcome


class Swept(Outcome):
    """A sweep. Its figure shows the worst SNDR against the keys that were swept."""

    #: A dictionary for each point, which ``pandas.DataFrame`` takes as it is.
    rows: list[dict[str, Any]]


class Optimised(Outcome):
    """The cheapest core that was found. Its figure shows cost against loss."""

    #: That core. ``facts()`` has it as the command's JSON does.
    spec: Spec


def sweep(
    spec: Spec | PathName,
    over: Mapping[str, Iterable[Any]],
    directory: PathName | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    frequencies: Sequence[float] = (),
    skews: Sequence[float] | Literal["range"] = (),
    samples: int = 8192,
    settle: int = 0,
    trials: int | None = None,
    synth: Literal["area", "fmax"] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    show_progress: bool = False,
    **trial_options: float,
) -> Swept:
    """Measure a core at each combination of some keys' values, as ``tiadc sweep`` does.

    :param spec: A spec, the name of a preset, or a spec file.
    :param over: Each key and its values, as in ``{"corrector.coef_bits": range(6, 13)}``.
    :param directory: Receives the table, the plot and a report, and lets the sweep resume.
    :param settings: Keys to change at every point.
    :param frequencies: The tones, as fractions of fs. The default covers the band.
    :param skews: The skews in samples, or ``"range"`` for all that the spec corrects.
    :param samples: The length of each record.
    :param settle: Adapt from reset for so many samples, instead of being frozen at the true values.
    :param trials: Add the yield over so many converters with random mismatch.
    :param synth: Add the area on ECP5, or the area and the clock rate.
    :param workers: Local processes, or None for one a core. With more than one, a script must make this
        call under ``if __name__ == "__main__":``.
    :param scheduler: The address of a Dask cluster to run on instead.
    :param overwrite: Replace any other sweep in the folder.
    :param show_progress: Report progress on standard error.
    :param trial_options: For the trials: the rms ``skew``, ``gain`` and ``offset``, the ``loss`` in dB that
        passes, and the ``seed``.
    """
    from tiadc_lab.sweep import Grid, MonteCarlo, run_sweep

    for name in trial_options:
        if name not in ("skew", "gain", "offset", "loss", "seed"):
            raise TypeError(f"sweep() got an unexpected keyword argument {name!r}")
        if trials is None:
            raise InputError(f"`{name}` describes the trials. Give `trials` too.")
    options: dict[str, Any] = trial_options
    results = run_sweep(
        as_source(spec),
        over,
        as_path(directory),
        overrides=settings,
        grid=Grid(tuple(frequencies), skews if isinstance(skews, str) else tuple(skews), samples, settle),
        monte_carlo=None if trials is None else MonteCarlo(trials, **options),
        synthesis=synth,
        workers=None if scheduler and workers == 1 else workers,
        scheduler=scheduler,
        overwrite=overwrite,
        show_progress=show_progress,
    )
    return Swept(results.facts(), results.text(), results.figure)


def optimize(
    spec: Spec | PathName = DEFAULT_PRESET,
    directory: PathName | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    bits: int | None = None,
    band: float | None = None,
    skew: float = 0.01,
    loss: float = 1.0,
    objective: Literal["cost", "taps"] = "cost",
    workers: int | None = 1,
    show_progress: bool = False,
) -> Optimised:
    """Find the cheapest core that meets a requirement, as ``tiadc optimize`` does.

    :param spec: Gives the family, the estimator and the ports.
    :param directory: Receives the spec, the plot and a report.
    :param settings: Keys to fix, which are then not searched.
    :param bits: The converter's width. The default is the spec's.
    :param band: The top of the band, as a fraction of fs. The default is the spec's.
    :param skew: The largest skew, in samples.
    :param loss: The loss that is allowed, in dB.
    :param objective: What to make least: the area, or the filter's length.
    :param workers: As for :func:`sweep`.
    :param show_progress: Report progress on standard error.
    """
    from tiadc_lab import optimize as search

    optimum = search.optimize(
        as_path(directory),
        as_source(spec),
        settings,
        bits=bits,
        band=band,
        skew=skew,
        loss=loss,
        objective=objective,
        workers=workers,
        show_progress=show_progress,
    )
    result = Optimised(optimum.facts(), optimum.text(), optimum.figure)
    result.spec = optimum.spec
    return result

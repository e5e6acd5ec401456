"""`tiadc spurs`: the spurs that a given mismatch causes."""

import math
from dataclasses import asdict
from typing import Any

import click

from tiadc_cli.options import json_option, load_spec, report, spec_options

_HIGHEST_FREQUENCY = 100
_WITH_HEADROOM = 10 ** (-1 / 20)  # a measured tone must not clip


def _per_channel(context: click.Context, option: click.Parameter, text: str | None) -> tuple[float, ...]:
    """One number is channel 1 against a perfect channel 0."""
    try:
        values = tuple(float(part) for part in text.split(",")) if text is not None else ()
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number, or numbers with commas between.") from None
    if option.name == "gain" and any(value <= 0.5 for value in values):
        raise click.BadParameter("gain is a ratio, above 0.5: write 1.01 for 1 % high.")
    perfect = {"gain": 1.0, "bandwidth": math.inf}.get(str(option.name), 0.0)
    return (perfect, *values) if len(values) == 1 else values


@click.command()
@spec_options
@click.option("--frequency", type=float, required=True, help="The tone, as a fraction of fs, in any zone.")
@click.option("--bits", type=int, help="The converter's width.  [default: the spec's, or 10]")
@click.option("--offset", callback=_per_channel, metavar="LIST", help="Offsets, in LSB.")
@click.option("--gain", callback=_per_channel, metavar="LIST", help="Gains, as ratios.")
@click.option("--skew", callback=_per_channel, metavar="LIST", help="Skews, in samples; positive is late.")
@click.option(
    "--bandwidth", callback=_per_channel, metavar="LIST", help="−3 dB frequencies of one pole, in fs."
)
@click.option(
    "--droop", callback=_per_channel, metavar="LIST", help="Droops: the gain falls as 1 − droop·ω²."
)
@click.option("--jitter", type=float, default=0.0, help="Random jitter, rms, in samples.")
@click.option("--noise", type=float, default=0.0, help="Noise besides quantisation, rms, in LSB.")
@click.option(
    "--amplitude",
    type=click.FloatRange(0, 1, min_open=True),
    help="The tone's peak, where full scale is 1.  [default: one LSB under it, or −1 dBFS with a SPEC]",
)
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    frequency: float,
    bits: int | None,
    jitter: float,
    noise: float,
    amplitude: float | None,
    as_json: bool,
    **lists: Any,
) -> None:
    """Predict the spurs, SFDR and SNDR for a given mismatch.

    A LIST has an entry for each channel, with commas between. One number alone is channel 1 of two.
    Clipping is left out. With a SPEC, it also measures what that core leaves, bit-true and frozen at the
    true values. If no LIST is given, the mismatch is the spec's initial values.

    \b
    Examples:
      tiadc spurs --frequency 0.1 --skew 0.01
      tiadc spurs --frequency 0.31 --bits 12 --gain 1,1.002,0.999,1 --offset 0,2,-1,0
      tiadc spurs spectral-14 --set adc.channels=4 --frequency 0.41 --skew 0,0.01,-0.004,0.007
    """
    from tiadc.converter import Converter
    from tiadc.signals import Tone
    from tiadc.spec.controls import REFERENCE
    from tiadc.spurs import predict

    if frequency > _HIGHEST_FREQUENCY or frequency < 0:
        raise click.BadParameter(
            f"give a fraction of fs from 0 to {_HIGHEST_FREQUENCY}, not hertz.", param_hint="--frequency"
        )
    spec = load_spec(source, settings) if source is not None or settings else None
    if spec and not any(lists.values()):
        lists = {
            name: (REFERENCE[name], *(each.decode(word) for word in each.initial))
            for name, each in spec.frame.estimates.items()
            if name in lists
        }
    if bits is None:
        bits = spec.adc.bits if spec else 10
    converter = Converter(bits, jitter=jitter, noise=noise, **lists)
    if amplitude is None and spec:
        amplitude = _WITH_HEADROOM
    tone = converter.full_scale_tone(frequency) if amplitude is None else Tone(frequency, amplitude)
    prediction = predict(converter, tone)
    mismatch = {name: getattr(converter, name) for name in ("offset", "gain", "skew", "bandwidth", "droop")}
    facts = {"frequency": frequency, **mismatch, **asdict(prediction)}
    lines = ["Spur    Frequency (fs)  Level (dBc)"]
    for spur in prediction.spurs:
        lines.append(f"{spur.kind:<8}{spur.frequency:>14.6f}{spur.dbc:>13.2f}".replace("-inf", "none"))
    ending = [
        f"SFDR {prediction.sfdr_db:.2f} dB, from these spurs alone".replace("inf dB", "unlimited"),
        f"SNDR {prediction.sndr_db:.2f} dB, against {prediction.ceiling_db:.2f} dB with no mismatch",
    ]
    if spec:
        from tiadc_lab.response.residual import corrected_tone

        after = corrected_tone(spec, converter, tone)
        left = {(spur.kind, round(spur.frequency, 9)): f"{spur.dbc:.2f}" for spur in after.spurs}
        cells = [
            "Corrected",
            *(left.get((spur.kind, round(spur.frequency, 9)), "") for spur in prediction.spurs),
        ]
        lines = [line + cell.rjust(11) for line, cell in zip(lines, cells, strict=True)]
        ending.append(f"Corrected, bit-true: SFDR {after.sfdr_db:.2f} dB, SNDR {after.sndr_db:.2f} dB")
        facts["corrected"] = {name: asdict(after)[name] for name in ("sndr_db", "sfdr_db", "spurs")}
    report(as_json, facts, "\n".join([*lines, "", *ending]))

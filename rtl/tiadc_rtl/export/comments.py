"""The comment above each Verilog module, from the docstrings of the component that it was made from."""

import inspect
import sys
import textwrap
import unicodedata
from collections.abc import Iterator

from amaranth import Fragment

from tiadc_rtl.export.tidy.printing import COLUMNS

_SPELLINGS = str.maketrans(
    {
        "−": "-",
        "·": "*",
        "×": "*",
        "±": "+-",
        "≤": "<=",
        "≥": ">=",
        "≠": "!=",
        "→": "->",
        "²": "^2",
        "³": "^3",
    }
    | {"Σ": "sum ", "µ": "mu", "ω": "w", "π": "pi", "√": "sqrt", "⌊": "floor(", "⌋": ")", "½": "1/2"}
)


def comment(paragraphs: list[str]) -> str:
    """In ASCII, which is all that some tools read."""
    plain = (
        unicodedata.normalize("NFKD", " ".join(each.split()).translate(_SPELLINGS)) for each in paragraphs
    )
    lines = (line for each in plain for line in textwrap.wrap(each, COLUMNS - 3))
    return "".join(f"// {line}\n" for line in lines).encode("ascii", "replace").decode()


def descriptions(
    fragment: Fragment, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    """Each module's path of instance names, with its job and its latency."""
    origins = [each for each in fragment.origins or () if not type(each).__module__.startswith("amaranth.")]
    yield path, _described(origins[0]) if origins else ["From Amaranth's library.", _latency(None)]
    for child, name, _ in fragment.subfragments:
        if type(child) is Fragment:  # and not a memory
            yield from descriptions(child, (*path, name))


def _described(component: object) -> list[str]:
    kind = type(component)
    texts = [inspect.cleandoc(text or "") for text in (sys.modules[kind.__module__].__doc__, kind.__doc__)]
    return [*(text.partition("\n\n")[0] for text in texts if text), _latency(component)]


def _latency(component: object) -> str:
    """A block has it in its interface. Anything else may give it, in beats or in words."""
    latency = getattr(getattr(component, "interface", component), "latency", "part of its parent's")
    return (
        f"Latency: {latency} beat{'s' * (latency != 1)}."
        if isinstance(latency, int)
        else f"Latency: {latency}."
    )

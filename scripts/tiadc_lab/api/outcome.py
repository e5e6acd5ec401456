"""What every function of the API returns."""

import html
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from tiadc_lab.reporting.facts import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Outcome:
    """A command's result. Each key of its JSON is an attribute, and a notebook shows its text and figure."""

    def __init__(self, facts: Mapping[str, Any], text: str, draw: Callable[[], "Figure"]) -> None:
        self._facts, self._text, self._draw = dict(facts), text, draw

    def facts(self) -> dict[str, Any]:
        """The object that the command prints with ``--json``, in plain Python values."""
        return dict(plain(self._facts))

    def text(self) -> str:
        """What the command prints for a person."""
        return self._text

    def figure(self) -> "Figure":
        """A matplotlib figure of the result. Its ``savefig`` writes it to a file."""
        return self._draw()

    def __getattr__(self, name: str) -> Any:
        facts = self.__dict__.get("_facts", {})
        if name not in facts:
            raise AttributeError(f"this result has no {name!r}. It has {', '.join(facts)}.")
        return plain(facts[name])

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._facts})

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        from tiadc_lab.reporting.plots import data_uri

        return (
            f'<pre style="white-space: pre-wrap">{html.escape(self._text)}</pre>'
            f'<img style="max-width: 100%" alt="A plot of this result" src="{data_uri(self.figure())}">'
        )

"""The figures' shared look, and their SVG for pages that may be light or dark."""

import io
import re
import textwrap
import warnings
from pathlib import Path
from typing import Any, Self

import matplotlib as mpl
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from followback.disk import replacing
from followback.text import printable

INK, GRID, PAPER = "#2d2028", "#ebe0d5", "#fffefc"
# The page's plum, then Okabe and Ito's colours, which colour-blind readers can tell apart.
# Markers differ as well.
PLUM, ORANGE, GREEN, SKY = "#b04a8b", "#e69f00", "#009e73", "#56b4e9"
RED, BLUE, GREY = "#d55e00", "#1c82c4", "#8a8f98"
SERIES = tuple(zip((PLUM, ORANGE, GREEN, RED, BLUE, SKY, GREY, INK), "os^Dv<Px", strict=True))
_LONGEST_NAME = 16
_NARROW_INCHES = 3.9


class Chart(Figure):
    def _repr_svg_(self) -> str:
        """Lets a notebook show it without pyplot."""
        return _svg(self, "notebook", transparent=False)

    def with_legend(self) -> Self:
        _place_legend(self, *self.axes[0].get_legend_handles_labels(), columns=4)
        return self


def canvas(height: float = 3.8, columns: int = 1, **options: Any) -> tuple[Chart, list[Axes]]:
    figure = Chart(figsize=(options.pop("width", 8), height), layout="constrained")
    panels = list(figure.subplots(1, columns, squeeze=False, **options)[0])
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GRID)
        axes.tick_params(which="both", color=GRID, labelcolor=INK, labelsize=9)
        axes.grid(color=GRID, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.xaxis.label.set_color(INK)
        axes.yaxis.label.set_color(INK)
    return figure, panels


def _place_legend(figure: Figure, handles: list[Any], labels: list[str], columns: int) -> None:
    options = {"frameon": False, "labelcolor": INK, "fontsize": 9, "ncols": columns}
    figure.legend(handles, labels, loc="outside upper center", columnspacing=1.2, **options)


def _narrow(figure: Figure) -> None:
    """Lay the figure out again for a phone's width, with its text at the same size."""
    height, panels = figure.get_figheight(), len(figure.axes)
    if panels == 1:
        height = min(height, _NARROW_INCHES)
    for old in list(figure.legends):
        labels = [text.get_text() for text in old.get_texts()]
        columns = 3 if max(map(len, labels), default=0) <= 12 else 2
        old.remove()
        _place_legend(figure, list(old.legend_handles), labels, columns)
        height += 0.2 * ((len(labels) - 1) // columns)
    for axes in figure.axes:
        axes.set_xlabel(textwrap.fill(axes.get_xlabel(), 44 if panels == 1 else 14), fontsize=9)
        axes.set_ylabel(axes.get_ylabel(), fontsize=9)
        names = [each.get_text().partition("\n")[0] for each in axes.get_xticklabels()]
        is_named = isinstance(axes.xaxis.get_major_locator(), FixedLocator)
        if is_named and len(names) * max(map(len, names), default=0) > 40:
            axes.tick_params(axis="x", labelrotation=90)
    figure.set_size_inches(_NARROW_INCHES, height)


def literal(name: str, longest: int = _LONGEST_NAME) -> str:
    """A user's text as a label: shortened, and with `$` escaped so that it is not mathtext."""
    name = printable(name)
    name = name if len(name) <= longest else f"{name[: longest - 1]}\u2026"
    return name.replace("$", r"\$")


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as draft, warnings.catch_warnings(action="ignore"):
        figure.savefig(draft, format=path.suffix[1:], dpi=150)


def inline_svgs(figure: Figure, name: str, *, wide: bool) -> dict[str, Markup]:
    """By the width that each is for. Shrinking a wide drawing would make its text unreadable."""
    drawings = {"wide": _inline_svg(figure, f"{name} wide")} if wide else {}
    _narrow(figure)
    return drawings | {"narrow": _inline_svg(figure, name)}


def _inline_svg(figure: Figure, name: str) -> Markup:
    """The SVG element, with the page's CSS variables for the colours of text, grid and paper."""
    svg = _svg(figure, name, transparent=True)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    svg = re.sub(r"<style.*?</style>|<metadata>.*?</metadata>", "", svg, flags=re.DOTALL)
    for colour, variable in (INK, "ink"), (GRID, "line"), (PAPER, "card"):
        svg = svg.replace(f": {colour}", f": var(--{variable})")
    return Markup(svg)


def _svg(figure: Figure, salt: str, *, transparent: bool) -> str:
    text = io.StringIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": salt}
    # The browser has its own fonts, so a glyph that matplotlib lacks is no matter.
    with mpl.rc_context(settings), warnings.catch_warnings(action="ignore"):
        figure.savefig(text, format="svg", transparent=transparent, metadata={"Date": None})
    return text.getvalue()

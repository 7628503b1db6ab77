"""The command that scores a model on outcomes that it has not seen."""

from pathlib import Path

import click

import followback as fb
from followback.cli import options, output, views
from followback.errors import InputError

_FIGURES = (".png", ".svg", ".pdf")


@click.command()
@options.path("--outcomes", "A log; may be repeated.  [default: the campaign's]", multiple=True)
@options.path("--model", "published, hedged or a saved model.  [default: hedged]")
@options.path("--figure", "Draw the calibration, as .png, .svg or .pdf.")
@options.as_json
@options.reading
def backtest(
    outcomes: tuple[Path, ...],
    model: Path | None,
    figure: Path | None,
    as_json: bool,
    reading: "fb.ReadOptions",
) -> None:
    """Score a model on outcomes that it has not yet seen."""
    if figure and figure.suffix.lower() not in _FIGURES:
        raise InputError(f"--figure {figure}: end the name in {', '.join(_FIGURES)}.")
    tested = fb.read_model(model or "hedged")
    with output.progress() as progress:
        if outcomes:
            log = fb.read_outcomes(*outcomes, options=reading)
            result = fb.backtest(log, tested, progress=progress)
        else:
            result = fb.campaign.backtest(options.campaign(), model=tested, progress=progress)
    if figure:
        fb.figures.backtest_calibration(result).savefig(figure, dpi=150)
    scores = {"model": result.model, "published": result.published}
    if as_json:
        brief = {
            name: {k: v for k, v in vars(each).items() if k != "chances"}
            for name, each in scores.items()
        }
        output.print_json(vars(result) | brief)
    else:
        views.show_scores({str(model or "hedged"): result.model, "published": result.published})
        output.say(result)

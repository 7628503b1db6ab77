"""Figures of what happened. Bars are 95% intervals."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from followback import remedies
from followback.campaign.reports.overview import Overview
from followback.errors import InputError
from followback.model.records import Outcome
from followback.model.response.analysis import analyse
from followback.model.response.backtest import Backtest
from followback.model.response.fitting import Design
from followback.model.response.follow import PUBLISHED, FollowModel
from followback.model.response.scores import Rate, Scores, score
from followback.web.figures.style import GREY, ORANGE, PLUM, SERIES, canvas, literal

_NOTHING_CLOSED = "There is no closed outcome to draw. Outcomes close after 7 days."


def conversion_by_kind(outcomes: Sequence[Outcome]) -> Figure:
    """The share that followed back, by kind of step and by response where the log has one.

    `outcomes` are as from `campaign.outcomes`. Raises InputError if none is closed.
    """
    analysis = analyse(outcomes)
    return _rates_figure(analysis.by_kind | analysis.by_kind_and_response, "Kind of step")


def conversion_by_overlap(outcomes: Sequence[Outcome]) -> Figure:
    """The share that followed back, by how many of the account's friends followed the agent.

    `outcomes` are as from `campaign.outcomes`. Raises InputError if none is closed.
    """
    return _rates_figure(analyse(outcomes).by_overlap, "Overlap when the step was sent")


def conversion_by_agent(outcomes: Sequence[Outcome]) -> Figure:
    """The share that followed back, by how many followers the agent had.

    `outcomes` are as from `campaign.outcomes`. Raises InputError if none is closed.
    """
    return _rates_figure(analyse(outcomes).by_agent_followers, "The agent's own followers")


def counts_by_outcome(outcomes: Sequence[Outcome]) -> Figure:
    """Each approached account's following against its followers, marked by its answer.

    It draws the last 5,000 closed `outcomes`, and raises InputError if there are none.
    """
    usable = _usable(outcomes)[-5000:]
    figure, [axes] = canvas(4.4)
    for answer, label, colour, marker in (
        (False, "did not", GREY, "x"),
        (True, "followed back", PLUM, "o"),
    ):
        counts = [
            (o.following_count, o.followers_count) for o in usable if o.followed_back == answer
        ]
        x, y = np.array(counts, float).reshape(-1, 2).T + 1
        axes.scatter(x, y, 18, colour, marker=marker, label=label, alpha=0.8, linewidths=1)
    axes.set(xscale="log", yscale="log", xlabel="Following, plus 1", ylabel="Followers, plus 1")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
        axis.set_minor_formatter(ticker.NullFormatter())
    return figure.with_legend()


def calibration(outcomes: Sequence[Outcome], model: FollowModel = PUBLISHED) -> Figure:
    """The `model`'s chances against how often accounts with those chances followed back.

    `outcomes` are as from `campaign.outcomes`. Raises InputError if none is closed.
    """
    data = Design.of(_usable(outcomes))
    return _calibration_figure({"observed": score(data.chances(model.coefficients), data.y)})


def backtest_calibration(result: Backtest) -> Figure:
    """Chances against what then happened, for the model of a `backtest` and the published one."""
    named = {"tested": result.model, "published": result.published}
    return _calibration_figure({f"{n} (log loss {s.log_loss:.3f})": s for n, s in named.items()})


def _calibration_figure(scores: Mapping[str, Scores]) -> Figure:
    figure, [axes] = canvas(4.4, width=6.5 if len(scores) > 1 else 5.5)
    highest = max(max(b.predicted, b.observed.high) for s in scores.values() for b in s.calibration)
    top = min(1.1 * highest, 1.02)
    axes.plot([0, top], [0, top], color=GREY, linestyle=":", label="perfect")
    for series, (label, each) in enumerate(scores.items()):
        predicted, rates = zip(*((b.predicted, b.observed) for b in each.calibration), strict=True)
        _plot_rates(axes, predicted, rates, label, series)
    axes.set(xlabel="The model's chance", xlim=(0, top), ylim=(0, top))
    axes.xaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
    return figure.with_legend()


def forecast_and_actual(overview: Overview, until: datetime) -> Figure:
    """Each plan's forecast of the final number of targets, and those won so far.

    `overview` is from `campaign.overview`, and the time axis runs to `until`. Raises InputError if
    no plan has been made.
    """
    if not (forecasts := overview.forecasts):
        raise InputError("There is no forecast to draw.", remedies.PLAN_FIRST)
    figure, [axes] = canvas()
    start = forecasts[0].made_at
    # The last forecast knows nothing of later answers, so it is drawn for one day only.
    last_day = forecasts[-1].made_at + timedelta(days=1)
    times = dates.date2num([*(each.made_at for each in forecasts), last_day])  # type: ignore[no-untyped-call]
    held = [*forecasts, forecasts[-1]]
    low, high = zip(*(each.interval for each in held), strict=True)
    expected = [each.expected for each in held]
    axes.step(times, expected, "--", where="post", color=PLUM, label="forecast")
    band = axes.fill_between(times, low, high, step="post", label="its 95% interval")
    band.set(color=PLUM, alpha=0.15, linewidth=0)
    direct = np.array([each.targets_only for each in held], float)
    axes.step(times, direct, where="post", color=GREY, linestyle=":", label="just the targets")
    moments = [start, *(max(each, start) for each in overview.won_at), max(until, last_day)]
    won = dates.date2num(moments)  # type: ignore[no-untyped-call]
    counts = [*range(len(overview.won_at) + 1), len(overview.won_at)]
    axes.step(won, counts, where="post", color=ORANGE, linewidth=2.4, label="following")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(dates.DateFormatter("%d %b"))  # type: ignore[no-untyped-call]
    axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.set(ylabel="Targets following", ylim=(-0.05, None))
    return figure.with_legend()


def _usable(outcomes: Sequence[Outcome]) -> list[Outcome]:
    if not (usable := [each for each in outcomes if each.usable]):
        raise InputError(_NOTHING_CLOSED)
    return usable


def _rates_figure(rates: Mapping[str, Rate], label: str) -> Figure:
    if not rates:
        raise InputError(_NOTHING_CLOSED)
    figure, [axes] = canvas(3.4, width=min(3.5 + 1.2 * len(rates), 8))
    _plot_rates(axes, range(len(rates)), list(rates.values()))
    names = ["\n".join(map(literal, name.split(", "))) + f"\nn={r.n}" for name, r in rates.items()]
    axes.set_xticks(range(len(rates)), names)
    axes.set(xlabel=label, xlim=(-0.6, len(rates) - 0.4), ylim=(0, None))
    axes.grid(visible=False, axis="x")
    return figure


def _plot_rates(
    axes: Axes, x: Sequence[float], rates: Sequence[Rate], label: str = "observed", series: int = 0
) -> None:
    bars = [[each.rate - each.low for each in rates], [each.high - each.rate for each in rates]]
    shares = [each.rate for each in rates]
    colour, marker = SERIES[series]
    axes.errorbar(x, shares, bars, fmt=marker, color=colour, capsize=3, clip_on=False, label=label)
    axes.set_ylabel("Followed back")
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))

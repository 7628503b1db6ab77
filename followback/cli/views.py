"""Forecasts, plans, comparisons and fits in words and tables."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import followback as fb
from followback.cli.output import MOST_TARGETS, say, table, when
from followback.text import abridged, counted

if TYPE_CHECKING:
    from followback.campaign.plans.view import Plan
    from followback.model.response.analysis import Analysis
    from followback.model.response.beliefs import Change
    from followback.model.response.fitting import Estimate
    from followback.model.response.scores import Rate, Scores

JUST_THE_TARGETS = "To approach just the targets: `config plan.policy targets-only`."


def forecast_line(forecast: "fb.Forecast | Plan") -> str:
    low, high = forecast.interval
    return (
        f"Expected target follows (simulated): {forecast.expected_target_follows:.4f} "
        f"± {forecast.standard_error:.4f}. The model's doubt puts "
        f"it between {low:.2f} and {high:.2f}."
    )


def forecast_lines(forecast: "fb.Forecast") -> list[str]:
    """A campaign's forecast in words, with the command for the other choice."""
    lines = list(fb.describe_forecast(forecast))
    if forecast.worth_its_steps is False:
        lines.append(JUST_THE_TARGETS)
    lines += forecast.helper_lines
    if forecast.least_gain:
        lines.append("To take those steps anyway: `config plan.least_gain 0`.")
    return lines


def _fields(result: object, *left_out: str) -> dict[str, Any]:
    return {key: value for key, value in vars(result).items() if key not in left_out}


def forecast_json(forecast: "fb.Forecast") -> dict[str, Any]:
    return _fields(forecast, "step_chances")


def result_json(result: "fb.Result") -> dict[str, Any]:
    figures = _fields(result, "forecast") | {"gap": result.gap}
    known = {key: value for key, value in figures.items() if value is not None}
    return forecast_json(result.forecast) | known


def show_targets(graph: "fb.Graph", forecast: "fb.Forecast") -> None:
    ranked = sorted(forecast.target_chances.items(), key=lambda each: -each[1])
    rows = [(graph.label(target), f"{chance:.1%}") for target, chance in ranked]
    table(["Target", ">Chance"], rows, MOST_TARGETS)


def show_result(graph: "fb.Graph", result: "fb.Result", steps: Sequence["fb.Step"]) -> None:
    labels = {target: graph.label(target) for target in result.forecast.target_chances}
    rows = (
        (number, graph.label(step.account_id), f"{step.chance:.1%}", step.reason(labels))
        for number, step in enumerate(steps, 1)
    )
    table([">Step", "Account", ">Chance", "Why"], rows)
    show_targets(graph, result.forecast)
    say(
        f"{result.policy}: {len(steps)} steps in {result.seconds:.1f} s, status {result.status}.",
        *result.notes,
    )
    if result.gap is not None:
        bound = f"bound {result.bound:.5f}, gap {result.gap:.2%}"
        say(f"Linear objective {result.objective:.5f}, {bound}.")
    say(forecast_line(result.forecast), *fb.describe_forecast(result.forecast))


def show_plan(plan: "Plan", zone: str) -> None:
    if plan.steps:
        rows = ((when(s.due_at, zone), s.label, f"{s.chance:.1%}", s.why) for s in plan.steps)
        table(["Expected", "Account", ">Chance", "Why"], rows)
    made = when(plan.created_at, zone)
    say(f"Plan {plan.version} ({plan.policy}), made {made} because {plan.reason}.")
    if plan.previous_expected is not None:
        added, dropped = (abridged(each, 4) or "none" for each in (plan.added, plan.dropped))
        say(f"Against the last plan: {added} added; {dropped} dropped; {plan.moved} moved.")
        say(f"That one expected {plan.previous_expected:.2f}.")
    say(forecast_line(plan), *forecast_lines(plan))
    if plan.finishes_at:
        closes = when(plan.finishes_at, zone)
        say(f"{counted(len(plan.steps), 'step')} to go, and the last outcome closes on {closes}.")
    else:
        say("No steps remain.")


def comparison_json(comparison: "fb.Comparison") -> dict[str, Any]:
    return {
        "results": [
            {"budget": budget} | result_json(result)
            for results in comparison.results.values()
            for budget, result in results.items()
        ],
        "best_policy": comparison.winner.policy,
        "enough_budget": comparison.enough_budget,
        "zero_overlap_sum": comparison.zero_overlap_sum,
        "sensitivity": comparison.sensitivity,
    }


def show_comparison(comparison: "fb.Comparison") -> None:
    def cell(result: "fb.Result") -> str:
        gap = f" (gap {result.gap:.1%})" if result.gap and result.status != "optimal" else ""
        return f"{result.forecast.expected_target_follows:.3f}{gap}"

    budgets = next(iter(comparison.results.values()))
    say("Expected target follows (simulated), by policy and budget:")
    rows = ([policy, *map(cell, each.values())] for policy, each in comparison.results.items())
    table(["Policy", *(f">{budget}" for budget in budgets)], rows)
    half, whole, more = comparison.sensitivity.values()
    say(
        f"The targets' chances at zero overlap add up to {comparison.zero_overlap_sum:.3f}.",
        f"Of these budgets, {comparison.enough_budget} is the "
        "smallest that gets 90% of the best value.",
        f"The best plan's {whole:.3f} becomes {half:.3f} at half the overlap coefficient, and "
        f"{more:.3f} at one and a half times.",
    )


def fit_json(fit: "fb.Fit", analysis: "Analysis") -> dict[str, Any]:
    figures = _fields(fit, "model", "predictions")
    return figures | {"covariance": fit.model.covariance} | vars(analysis)


def show_fit(fit: "fb.Fit", analysis: "Analysis") -> None:
    left_out = f" {fit.left_out:,} open or incomplete ones were left out." if fit.left_out else ""
    say(f"{fit.n:,} outcomes, {fit.followed_back:,} followed back. Prior: {fit.prior}.{left_out}")
    _show_estimates(fit.coefficients)
    scored = {"This fit, held out": fit.held_out, "Published": fit.published}
    if scores := {name: each for name, each in scored.items() if each}:
        show_scores(scores)
    _show_shapes(fit)
    _show_rates("Kind and response", analysis.by_kind | analysis.by_kind_and_response)
    _show_rates("Overlap", analysis.by_overlap)
    if analysis.with_agent_counts:
        say("With the agent's own counts, and no prior:")
        _show_estimates(analysis.with_agent_counts)
    if delay := analysis.delay:
        say(
            f"A yes takes {delay.median_hours:.1f} hours (median of "
            f"{delay.n}; spread {delay.spread:.2f})."
        )


def show_scores(scores: Mapping[str, "Scores"]) -> None:
    rows = []
    for name, each in scores.items():
        bins = ", ".join(f"{b.predicted:.0%} / {b.observed.rate:.0%}" for b in each.calibration)
        rows.append((name, _figure(each.log_loss), _figure(each.auc, 3), bins))
    table(["Model", ">Log loss", ">AUC", "Calibration: predicted / observed"], rows)


def show_changes(changes: Sequence["Change"]) -> None:
    rows = (
        (c.meaning, c.show(c.before), c.show(c.after), " to ".join(map(c.show, c.interval)))
        for c in changes
    )
    table(["The hedged model", ">Before", ">Now", ">95% interval"], rows)


def _show_shapes(fit: "fb.Fit") -> None:
    terms = {"linear": "overlap", "log": "ln(1 + overlap)", "plateau": "min(overlap, 5)"}
    rows = []
    for name, each in fit.shapes.items():
        estimate = _figure(each.estimate), _figure(each.standard_error)
        scores = _figure(each.log_likelihood, 2), _figure(each.held_out_log_loss)
        rows.append((terms[name], *estimate, *scores))
    if rows:
        headings = ">Estimate", ">Error", ">Log likelihood", ">Held-out log loss"
        table(["Shape, with no prior", *headings], rows)


def _show_estimates(estimates: Mapping[str, "Estimate"]) -> None:
    published, rows = fb.FollowModel(), []
    for term, each in estimates.items():
        figures = _figure(each.estimate), _figure(each.standard_error), f"{each.p_value:.2g}"
        rows.append((term, *figures, getattr(published, term, "")))
    table(["Term", ">Estimate", ">Standard error", ">p", ">Published"], rows)


def _figure(value: float | None, decimals: int = 4) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def _show_rates(heading: str, rates: Mapping[str, "Rate"]) -> None:
    if rates:
        rows = (
            (name, r.n, f"{r.rate:.1%}", f"{r.low:.1%} to {r.high:.1%}")
            for name, r in rates.items()
        )
        table([heading, ">Outcomes", ">Followed back", ">95% interval"], rows)

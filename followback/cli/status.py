"""A campaign's status in the terminal."""

from typing import TYPE_CHECKING

import followback as fb
from followback.cli.output import MOST_TARGETS, say, table, warn, when
from followback.cli.views import JUST_THE_TARGETS, forecast_lines
from followback.messages import code_of
from followback.text import abridged, counted, listed

if TYPE_CHECKING:
    from followback.campaign.reports.advice import Advice
    from followback.campaign.reports.status import CampaignStatus
    from followback.campaign.reports.targets import Target


def show_status(campaign: "fb.campaign.Campaign", status: "CampaignStatus") -> None:
    from followback.campaign import rehearsal

    zone = campaign.settings.pace.time_zone
    say(status)
    if rehearsal.is_rehearsal(campaign):
        say(rehearsal.NOTICE)
    show_news(status)
    _show_targets(status.targets)
    cap = "" if status.max_spend_usd is None else f" of ${status.max_spend_usd:,.2f}"
    to_go, last = counted(status.steps_planned, "step"), status.rounds[-1]
    facts = {
        "Time": when(status.now, zone) + (" (simulated)" if campaign.simulated else ""),
        "Graph": f"{counted(status.accounts, 'account')}, {counted(status.follows, 'follow')}, "
        f"{counted(status.lists_read, 'list')} read",
        "Round": status.rounds[1:]
        and f"{last.number}, with {counted(last.steps, 'step')} sent and {last.targets_won} won",
        "Spent": f"${status.spent_usd:,.2f}{cap}",
        "Model": status.model_note,
        "Plan": f"{status.plan}, with {to_go} to go" if status.plan else "none yet",
        "Open": status.open and counted(status.open, "outcome"),
        "In doubt": status.in_doubt
        and f"{counted(status.in_doubt, 'step')}, which `tick` will check against X",
        "Next step": status.next_step_at and when(status.next_step_at, zone),
        "Finishes": status.finishes_at and when(status.finishes_at, zone),
        "Waiting": status.waiting,
    }
    say(*(f"{name + ':':<11}{value}" for name, value in facts.items() if value))
    if (forecast := status.forecast) and forecast.runs:
        low, high = forecast.interval
        expected = forecast.expected_target_follows
        say(f"Average:   {expected:.2f} targets in all (simulated; {low:.2f} to {high:.2f})")
        say(*(f"           {line}" for line in forecast_lines(forecast)))
    show_outlook(status, brief=False)
    say(*(f"Failed:    {when(f.at, zone)}, {f.operation}: {f.message}" for f in status.failures))


def show_news(status: "CampaignStatus") -> None:
    """The latest wins or, once the round is over, all that came of it."""
    from followback.campaign.reports import rounds, sentences

    last = status.rounds[-1]
    for each in rounds.news(status.rounds)[:MOST_TARGETS]:
        who = f"Your target {each.label}" if each.is_target else each.label
        say(f"{who} followed you. {sentences.opened(each)}".strip())
    if last.ended:
        say(f"Round {last.number} is over. {last.ended}")
        for title, people in ("Followed you:", last.won), ("Answers to check:", last.to_check):
            names = [each.label + " (target)" * each.is_target for each in people]
            say(f"{title} {abridged(names, MOST_TARGETS) or 'nobody'}")
        say(sentences.result(last), "`answered NAME` records an answer, and `report` has the rest.")
        say("To go on: `start-round --steps N --deadline YYYY-MM-DD --add NAME`")


def show_outlook(status: "CampaignStatus", *, brief: bool) -> None:
    """The forecast, what was learnt, and the caveats: if `brief`, only the most useful."""
    from followback.campaign.reports import sentences

    forecast, ended = status.forecast, status.rounds[-1].ended
    if forecast and forecast.runs:
        count, chance = sentences.forecast(forecast)
        say(f"Forecast:  {count}{' from the open answers' if ended else ''}. {chance}")
    say(f"Learnt:    {status.learnt}")
    warn(each for each in status.warnings if not brief or code_of(each) == "stalled")
    if ended:
        return
    if brief and forecast and forecast.least_gain and not forecast.helper_steps:
        say(f"Helpers:   {' '.join(forecast_lines(forecast)[-2:])}")  # why there are none
    if waiting := [each for each in status.targets if each.waits_for_list]:
        labels = listed([each.label for each in waiting])
        say(f"Held back: {labels}, until you paste whom they follow, or `wait --undo`.")
        if day := waiting[0].waits_until:
            say(f"           To meet the deadline, they return on {day} without a list.")
    caveats = [[f"Your pace: {status.pace_note}"]] if status.pace_note else []
    if advice := status.advice:
        caveats.insert(0, [f"Add next:  {advice.text}", f"           {_how_to_add(advice)}"])
    if brief and forecast and forecast.worth_its_steps is False:
        caveats.insert(0, ["Caveat:    Helpers add too little.", f"           {JUST_THE_TARGETS}"])
    say(*(line for each in caveats[: 1 if brief else None] for line in each))


def _how_to_add(advice: "Advice") -> str:
    name = advice.account_id
    if advice.need == "following":
        return f"Copy their Following page, and paste it into `describe {name} --follows -`."
    if advice.need == "counts":
        return f"`describe {name} --following COUNT --followers COUNT`"
    if name:  # an archive has only ids, and may say nothing of typed handles
        return f"Copy your Followers page, and paste it into `describe {name} --followed-by -`."
    return "Give your handle with `config account HANDLE`, then paste your Followers page."


def _show_targets(targets: "tuple[Target, ...]") -> None:
    rows = [
        (
            each.label,
            f"{each.state}, repost only" if each.repost_only else each.state,
            "" if each.chance is None else f"{each.chance:.1%}",
            each.friends_following,
            each.reach,
        )
        for each in targets
    ]
    if rows:
        headings = "Target", "State", ">Simulated chance", ">Friends who follow you", "Reach"
        table(headings, rows, MOST_TARGETS)

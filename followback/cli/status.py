"""A campaign's status in the terminal."""

from typing import TYPE_CHECKING

import followback as fb
from followback.cli.output import say, table, warn, when
from followback.text import counted

if TYPE_CHECKING:
    from followback.campaign.reports.advice import Advice
    from followback.campaign.reports.status import CampaignStatus
    from followback.campaign.reports.targets import Target

_MOST_TARGETS = 20


def show_standing(standing: "CampaignStatus", campaign: "fb.campaign.Campaign") -> None:
    from followback.campaign import rehearsal

    zone = campaign.settings.pace.time_zone
    say(standing)
    if rehearsal.is_rehearsal(campaign):
        say(rehearsal.NOTICE)
    _show_targets(standing.targets)
    cap = "" if standing.max_spend_usd is None else f" of ${standing.max_spend_usd:,.2f}"
    facts = {
        "Time": when(standing.now, zone) + (" (simulated)" if campaign.simulated else ""),
        "Graph": f"{counted(standing.accounts, 'account')}, {counted(standing.follows, 'follow')}, "
        f"{counted(standing.lists_read, 'list')} read",
        "Spent": f"${standing.spent_usd:,.2f}{cap}",
        "Model": standing.model_note,
        "Plan": f"{standing.plan}, with {counted(standing.steps_planned, 'step')} to go"
        if standing.plan
        else "none yet",
        "Open": standing.open and counted(standing.open, "outcome"),
        "In doubt": standing.in_doubt
        and f"{counted(standing.in_doubt, 'step')}, which `tick` will check against X",
        "Next step": standing.next_step_at and when(standing.next_step_at, zone),
        "Finishes": standing.finishes_at and when(standing.finishes_at, zone),
        "Waiting": standing.waiting,
    }
    say(*(f"{name + ':':<11}{value}" for name, value in facts.items() if value))
    show_outlook(standing)
    say(*(f"Failed:    {when(f.at, zone)}, {f.operation}: {f.message}" for f in standing.failures))


def show_outlook(standing: "CampaignStatus") -> None:
    """The forecast, the pace that it assumes, what would help, and the warnings."""
    if (forecast := standing.forecast) and standing.finishes_at:
        low, high = forecast.interval
        expected = forecast.expected_target_follows
        say(f"Forecast:  {expected:.2f} targets (simulated; {low:.2f} to {high:.2f})")
        say(*(f"           {line}" for line in fb.describe_forecast(forecast)))
    if standing.pace_note:
        say(f"Your pace: {standing.pace_note}")
    if standing.advice:
        say(f"Add next:  {standing.advice.text}", f"           {_how(standing.advice)}")
    warn(standing.warnings)


def _how(advice: "Advice") -> str:
    name = advice.account_id
    if advice.need == "following":
        return f"Copy its Following page, and paste it into `describe {name} --follows -`."
    if advice.need == "counts":
        return f"`describe {name} --following COUNT --followers COUNT`"
    pasted = f", or paste your Followers page into `describe {name} --followed-by -`"
    return f"`import` your archive{pasted if name else ''}."


def _show_targets(targets: "tuple[Target, ...]") -> None:
    rows: list[tuple[object, ...]] = [
        (
            each.label,
            f"{each.state}, repost only" if each.repost_only else each.state,
            "" if each.chance is None else f"{each.chance:.1%}",
            each.friends_following,
        )
        for each in targets[:_MOST_TARGETS]
    ]
    if len(targets) > len(rows):
        rows.append((f"and {len(targets) - len(rows)} more",))
    if rows:
        table(["Target", "State", ">Simulated chance", ">Friends won"], rows)

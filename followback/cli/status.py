"""A campaign's status in the terminal."""

from typing import TYPE_CHECKING

import followback as fb
from followback.cli.output import MOST_TARGETS, say, table, warn, when
from followback.cli.views import forecast_lines
from followback.text import counted, listed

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
    _show_targets(status.targets)
    cap = "" if status.max_spend_usd is None else f" of ${status.max_spend_usd:,.2f}"
    to_go = counted(status.steps_planned, "step")
    facts = {
        "Time": when(status.now, zone) + (" (simulated)" if campaign.simulated else ""),
        "Graph": f"{counted(status.accounts, 'account')}, {counted(status.follows, 'follow')}, "
        f"{counted(status.lists_read, 'list')} read",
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
    show_forecast(status)
    say(*(f"Failed:    {when(f.at, zone)}, {f.operation}: {f.message}" for f in status.failures))


def show_forecast(status: "CampaignStatus") -> None:
    """The forecast, the pace that it assumes, what would help, and the warnings."""
    if (forecast := status.forecast) and status.finishes_at:
        low, high = forecast.interval
        expected = forecast.expected_target_follows
        say(f"Forecast:  {expected:.2f} targets (simulated; {low:.2f} to {high:.2f})")
        say(*(f"           {line}" for line in forecast_lines(forecast)))
    if waiting := [each for each in status.targets if each.waits_for_list]:
        labels = listed([each.label for each in waiting])
        say(f"Held back: {labels}, until you paste whom they follow, or `wait --undo`.")
        if day := waiting[0].waits_until:
            say(f"           To meet the deadline, they return on {day} without a list.")
    if status.pace_note:
        say(f"Your pace: {status.pace_note}")
    if status.advice:
        say(f"Add next:  {status.advice.text}", f"           {_how_to_add(status.advice)}")
    warn(status.warnings)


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
        )
        for each in targets
    ]
    if rows:
        table(["Target", "State", ">Simulated chance", ">Friends won"], rows, MOST_TARGETS)

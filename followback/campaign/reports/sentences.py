"""A campaign's forecast, lessons and result in plain words, for the terminal and the page."""

import math
from collections.abc import Sequence

from followback.campaign.reports.rounds import Person, Round
from followback.model.planning.forecast import Forecast
from followback.storage.interactions import Interaction
from followback.text import counted, listed

_FEWEST_ANSWERS = 10


def forecast(figures: Forecast) -> tuple[str, str]:
    """How many more targets are likely, and the chance of any. It needs a likely range."""
    following = figures.already_following or 0
    fewest, most = (each - following for each in figures.likely_range or (0, 0))
    chance, more = figures.chance_of_more or 0, "more " if following else ""
    odds = f"about {round(10 * chance)} in 10" if chance < 0.95 else "better than 9 in 10"
    if chance < 0.25:
        odds = f"about 1 in {round(1 / chance)}" if chance >= 0.01 else "under 1 in 100"
    count = _span(fewest, most) if most else "Probably no"
    return (
        f"{count} {more}target{'' if most == 1 else 's'}",
        f"The chance that at least one follows you is {odds} (simulated).",
    )


def _span(fewest: int, most: int) -> str:
    return f"{fewest} {'to' if most > fewest + 1 else 'or'} {most}" if most > fewest else str(most)


def opened(person: Person) -> str:
    """What a new follower has opened up."""
    if person.opens[1:]:
        return f"{listed(person.opens)} follow them, so those steps now have a better chance."
    return "".join(f"{e} follows them, so that step now has a better chance." for e in person.opens)


def result(past: Round) -> str:
    """What a round took, and how it compares with the forecast."""
    money = f"${past.spent_usd:,.2f}" if past.spent_usd else "no money"
    took = f"It took {counted(past.steps, 'step')}, {counted(past.days, 'day')} and {money}."
    if not past.forecast:
        return took
    (fewest, most), won = past.forecast, past.targets_won
    how = "above" if won > most else "below" if won < fewest else "in line with"
    so_far = " so far" if any(each.is_target for each in past.to_check) else ""
    return (
        f"{took} You won {counted(won, 'target')}{so_far}, which is {how} the simulated forecast "
        f"of {_span(fewest, most)} at your first step."
    )


def learnt(log: Sequence[Interaction]) -> str:
    """A rate needs weeks that were checked for noes too, since people report yeses first."""
    steps = [each for each in log if each.mode != "imported" and not each.moot]
    closed = [s for s in steps if s.predicted and s.followed_back is not None and s.closed_fairly]
    if not any(each.silent_at or each.first_seen_at for each in steps):
        return "Your steps have taught nothing yet, since no answer is recorded."
    if len(closed) < _FEWEST_ANSWERS:
        return (
            f"Of {len(steps):,} approached, {sum(s.said_yes for s in steps):,} followed back so "
            "far: too few answers are final to say how often people do."
        )
    chances, yeses = [s.predicted or 0 for s in closed], sum(s.said_yes for s in closed)
    excess, noise = yeses - sum(chances), 2 * math.sqrt(sum(p * (1 - p) for p in chances))
    how = "more than" if excess > noise else "fewer than" if excess < -noise else "in line with"
    return (
        f"Of {len(closed):,} people whose answers are final, {yeses:,} followed back, which is "
        f"{how} the {sum(chances):.0f} or so that the plans expected."
    )

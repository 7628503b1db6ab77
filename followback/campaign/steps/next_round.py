"""Starting another round of a campaign that has ended."""

from collections.abc import Iterable
from datetime import date

from followback.campaign.calendar import pace
from followback.campaign.folder import Campaign, configure
from followback.campaign.names import known, listed
from followback.campaign.settings import validated
from followback.campaign.steps import guards
from followback.campaign.steps.decisions import store_targets
from followback.errors import InputError
from followback.model.planning.problem import MAX_BUDGET, require_count
from followback.storage import choices, interactions, proposals, rounds, sittings


def start_round(
    campaign: Campaign,
    *,
    steps: int,
    deadline: date | str | None,
    add: Iterable[str] = (),
    remove: Iterable[str] = (),
) -> list[str]:
    """Start another round, of at most `steps` until the day `deadline`, or with no last day.

    The targets stay, but for those to `add` and `remove`. So do the record, the model and the cap
    on spending, and nobody is approached again. Returns warnings as `set_targets` does. Raises
    InputError, and changes nothing, before the round has ended and if no step could be taken.
    """
    with campaign.database.write() as tx:
        settings, now, used = campaign.settings, campaign.now(tx), interactions.budget_used(tx)
        if not guards.end_reason(tx, settings, now):
            raise InputError(
                "This round has not ended. Its steps and last day can still be changed."
            )
        require_count("number of steps", steps, 1, MAX_BUDGET - used)
        changes: dict[str, object] = {"budget": used + steps, "deadline": deadline}
        if pace.closing_time(validated(settings.model_dump() | changes, "The new round")) <= now:
            raise InputError(f"The last day, {deadline}, has passed. Choose today or a later one.")
        dropped = {name: known(tx, name).number for name in listed(remove)}
        choices.set_mark(tx, list(dropped.values()), "keep", on=False)
        weights = dict.fromkeys(dropped, 0.0) | dict.fromkeys(listed(add), 1.0)
        warnings = store_targets(tx, weights, now)
        if not guards.open_targets(tx, settings):
            raise InputError("No target is left, since nobody is approached twice. Add a new one.")
        rounds.add(tx, now)
        proposals.remove_all(tx)
        sittings.excuse(tx)  # the break between two rounds is no habit
    configure(campaign, changes)
    return warnings

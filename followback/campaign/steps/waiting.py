"""Holding a target back until their list is known."""

from collections.abc import Iterable

from followback import remedies
from followback.campaign.folder import Campaign
from followback.campaign.names import known, listed
from followback.campaign.plans import candidates
from followback.errors import InputError
from followback.storage import choices, coverage, proposals


def wait(campaign: Campaign, names: Iterable[str], *, undo: bool = False) -> None:
    """Leave the targets `names` out of the plans until some of whom they follow is known.

    A target can be approached only once. `undo` lets them in again with no list. Raises InputError
    for an account that is no target, cannot be approached, or has a known list.
    """
    with campaign.database.write() as tx:
        chosen = [known(tx, name) for name in listed(names)]
        barred = candidates.barred(tx, campaign.settings)
        targets, with_friends = choices.weights(tx), coverage.with_friends(tx)
        for each in [] if undo else chosen:
            if each.number not in targets or each.number in with_friends:
                raise InputError(
                    f"{each.label} is not a target whose list is unknown.",
                    "To leave them out, use",
                    remedies.command("skip"),
                    "instead.",
                )
            if barred.get(each.number) not in (None, candidates.WAITS_FOR_LIST):
                raise InputError(
                    f"{each.label} {barred[each.number]}, so there is no step to hold."
                )
        numbers = [each.number for each in chosen]
        choices.set_mark(tx, numbers, "waiting", on=not undo)
        if not undo:
            proposals.remove(tx, numbers)

"""Saying what a new plan changed for the targets."""

from followback.campaign.plans import candidates
from followback.storage import accounts, choices, plans
from followback.storage.plans import StoredPlan
from followback.storage.transaction import Transaction

_LEAST_POINTS, _LEAST_RATIO = 0.04, 1.4
_SHOWN = 4


def shifts(tx: Transaction, plan: StoredPlan) -> tuple[str, ...]:
    """A sentence if `plan` took up or gave up a target, or moved one's chance much."""
    if not (previous := plans.numbered(tx, plan.plan - 1)):
        return ()
    before, after = (plans.target_chances(tx, each.plan) for each in (previous, plan))
    was, now = (set(plans.accounts_in(tx, each.plan)) for each in (previous, plan))
    open_targets = choices.weights(tx).keys() - choices.barred(tx, reposts=True).keys()
    open_targets -= candidates.held(tx)  # the operator left these out
    moved = []
    for number, account in accounts.fetch(tx, open_targets & before.keys() & after.keys()).items():
        old, new = before[number], after[number]
        large = abs(new - old) >= _LEAST_POINTS and max(old, new) >= _LEAST_RATIO * min(old, new)
        if number in was - now:
            moved.append((old, f"{account.label} is left out (they had {old:.0%})"))
        elif number in now - was:
            moved.append((new, f"{account.label} is taken up, at {new:.0%}"))
        elif large:
            moved.append((abs(new - old), f"{account.label} goes from {old:.0%} to {new:.0%}"))
    if not moved:
        return ()
    shown = [text for _, text in sorted(moved, reverse=True)[:_SHOWN]]
    if len(moved) > _SHOWN:
        shown.append(f"and {len(moved) - _SHOWN} more targets change")
    return (
        f"The plan changed because {plan.reason}: {'; '.join(shown)}. It expects "
        f"{plan.expected:.2f} target follows, against {previous.expected:.2f} before (simulated).",
    )

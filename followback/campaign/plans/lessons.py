"""The outcomes that a model may learn from."""

from dataclasses import replace

from followback.model.records import Outcome
from followback.storage.interactions import Interaction


def lesson(step: Interaction) -> Outcome:
    """Its outcome, less a yes that was reported when nobody was looking for noes."""
    outcome = step.outcome
    if not step.seen_fairly:
        outcome = replace(outcome, seen_hours=None, delay_hours=None)
    if not step.closed_fairly:
        outcome = replace(outcome, followed_back=None)
    return outcome

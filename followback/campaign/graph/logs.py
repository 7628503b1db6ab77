"""Storing imported logs of interactions: the operator's own, and other agents'."""

import hashlib
from collections import Counter
from dataclasses import fields
from datetime import datetime, timedelta

from followback.campaign import evidence
from followback.formats.contents import Contents
from followback.model.arrays import Ints
from followback.model.evidence.looks import UNDATED, Look
from followback.model.records import OUTCOME_WINDOW, Outcome, Profile
from followback.storage import accounts, interactions, looks, proposals
from followback.storage.interactions import NewInteraction
from followback.storage.transaction import Transaction

_STORED = {each.name for each in fields(NewInteraction)} & {each.name for each in fields(Outcome)}
# A fingerprint must stay what it was, or a log imported by an earlier release would count twice.
_FINGERPRINTED = (
    *("followed_back", "overlap", "following_count", "followers_count", "kind", "response"),
    *("delay_hours", "account_id", "username", "sent_at", "agent_id"),
    *("agent_following_count", "agent_followers_count"),
)


def own_outcomes(contents: Contents, agent: Profile | accounts.Account | None) -> list[bool]:
    """A row is the operator's own if it names no agent, or names theirs."""
    named = {each.agent_id for _, each in contents.outcomes if each.agent_id}
    if agent:
        names = {name.lower() for name in (agent.id, agent.username) if name}
        ours = {name for name in named if name.lstrip("@").lower() in names}
    else:
        ours = named if len(named) == 1 else set()
    if ours and not agent:
        contents.understood.append(
            f"The log of {min(ours)} was taken as yours, since the campaign has no account set"
        )
    if others := named - ours:
        text = f"Interactions by other agents, such as {min(others)}, only teach the model."
        if not (agent and agent.id and agent.username):
            text += " If that is you, import your archive or set it as your account, then retry."
        contents.warnings.append(text)
    return [
        at is not None and (not each.agent_id or each.agent_id in ours)
        for at, each in contents.outcomes
    ]


def store_outcomes(
    tx: Transaction, contents: Contents, ours: list[bool], numbers: Ints, now: datetime
) -> None:
    standing = [each for each in interactions.stored(tx) if each.removed is None]
    earlier = {each.account or each.fingerprint: each for each in standing}
    fresh: dict[int | str, NewInteraction] = {}
    repeats, future = Counter[str](), 0
    yeses: dict[datetime, list[int]] = {}
    for (mention, outcome), own in zip(contents.outcomes, ours, strict=True):
        account = int(numbers[mention]) if own and mention is not None else None
        fingerprint = _fingerprint(contents, mention, outcome, repeats)
        if account == accounts.FORGOTTEN:
            continue
        if account and (foreign := earlier.pop(fingerprint, None)):
            interactions.withdraw(tx, foreign.interaction)  # it has turned out to be our own
        if account and (outcome.followed_back or outcome.seen_hours is not None):
            yeses.setdefault(_time_of_yes(outcome, now), []).append(account)
        if stored := earlier.get(account or fingerprint):
            if stored.followed_back is None and outcome.followed_back is not None:
                interactions.state_outcome(tx, stored.interaction, outcome.followed_back)
            continue
        values = {name: getattr(outcome, name) for name in _STORED}
        if outcome.sent_at and outcome.sent_at > now:  # it would hold up the pace until then
            values["sent_at"], future = None, future + 1
        entry = NewInteraction(
            account=account, fingerprint=None if own else fingerprint, mode="imported", **values
        )
        fresh.setdefault(account or fingerprint, entry)
    if future:
        contents.warnings.append(
            f"{future:,} interactions are dated in the future, as simulated ones are, and were "
            "stored without a time. The model will learn from them as if they were real."
        )
    interactions.add(tx, list(fresh.values()))
    proposals.remove(tx, [each.account for each in fresh.values() if each.account])
    for at, won in yeses.items():
        look = Look(at=at, source="log", scope="part", present=evidence.numbers(won))
        looks.add(tx, "followers", look)


def _time_of_yes(outcome: Outcome, now: datetime) -> datetime:
    """A yes speaks of its own time, so that a newer list outranks it."""
    if not outcome.sent_at or outcome.sent_at > now:
        return UNDATED
    hours = outcome.delay_hours if outcome.seen_hours is None else outcome.seen_hours
    if hours is not None and 0 <= hours <= (now - outcome.sent_at) / timedelta(hours=1):
        return outcome.sent_at + timedelta(hours=hours)
    closes = outcome.sent_at + OUTCOME_WINDOW
    return closes if closes <= now else outcome.sent_at


def _fingerprint(
    contents: Contents, mention: int | None, outcome: Outcome, repeats: Counter[str]
) -> str:
    """Rows that name nobody can be alike and still be different interactions, so repeats count."""
    if mention is None:
        values = ", ".join(f"{name}={getattr(outcome, name)!r}" for name in _FINGERPRINTED)
        key = f"Outcome({values})"
    else:
        key = repr((outcome.agent_id, contents.mentions[mention].label.lower(), outcome.sent_at))
    repeats[key] += 1
    return hashlib.sha256(f"{key} {repeats[key]}".encode()).hexdigest()[:32]

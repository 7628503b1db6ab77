"""Bringing files into a campaign, all or nothing."""

import hashlib
from collections import Counter
from dataclasses import asdict, dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path

from followback.campaign.evidence import record_own_list
from followback.campaign.folder import Campaign
from followback.errors import InputError
from followback.formats.contents import Contents, ReadOptions
from followback.formats.recognising import read_files
from followback.model.arrays import Ints
from followback.model.records import Outcome, Profile
from followback.storage import accounts, choices, follows, interactions, proposals, relations
from followback.storage.database import Row, Transaction


@dataclass(frozen=True, kw_only=True)
class Imported:
    """`understood` says what each file was taken to be. The counts are the new totals."""

    understood: tuple[str, ...]
    warnings: tuple[str, ...]
    changed: bool
    accounts: int
    follows: int


class _UnchangedError(Exception):
    """Rolls back an import that added nothing."""


def import_files(
    campaign: Campaign, *paths: str | PathLike[str], options: ReadOptions | None = None
) -> Imported:
    """Read files of any known kind. A newer list of the agent's followers records outcomes."""
    contents = read_files(map(Path, paths), options or ReadOptions())
    changed = True
    try:
        with campaign.database.write() as tx:
            before = tx.checksum()
            store_contents(tx, contents, f"import of {Path(paths[0]).name}", campaign.now(tx))
            sizes, uncounted = follows.sizes(tx), accounts.without_counts(tx)
            if tx.checksum() == before:
                raise _UnchangedError
            if len(contents.follower) or not contents.own:
                tx.set_state(graph_revision=tx.revision)
    except _UnchangedError:
        changed = False
    if uncounted and len(contents.follower):
        contents.warnings.append(
            f"{uncounted:,} accounts have no follower or following "
            "count, which plans will estimate."
        )
    return Imported(
        understood=tuple(contents.understood),
        warnings=tuple(contents.warnings),
        changed=changed,
        accounts=sizes["accounts"],
        follows=sizes["follows"],
    )


def store_contents(tx: Transaction, contents: Contents, source: str, now: datetime) -> None:
    agent = tx.state["agent"]
    known = accounts.fetch(tx, [agent])[agent] if agent else None
    ours = _own_outcomes(contents, known)
    profiles, rows = contents.settle()
    # Other agents' interactions teach the model, but their accounts are not ours to keep.
    foreign = {at for (at, _), own in zip(contents.outcomes, ours, strict=True) if not own}
    needed = sorted({row for at, row in enumerate(rows.tolist()) if at not in foreign})
    numbers = rows * 0 + accounts.FORGOTTEN
    stored = accounts.store(tx, [profiles[row] for row in needed], source, now)
    number_of = dict(zip(needed, stored.tolist(), strict=True))
    numbers[:] = [number_of.get(row, accounts.FORGOTTEN) for row in rows.tolist()]
    for mention in contents.agents:
        _set_agent(tx, contents.mentions[mention], int(numbers[mention]))
    _store_follows(tx, contents, numbers, source, now)
    weights = choices.weights(tx)
    for mention, weight in sorted(contents.targets.items(), key=lambda each: each[1] is not None):
        number = int(numbers[mention])
        weights[number] = weights.get(number, 1.0) if weight is None else weight
    choices.set_weights(tx, weights)
    _store_outcomes(tx, contents, ours, numbers, now)
    _store_own_lists(tx, contents, numbers, source, now)


def _set_agent(tx: Transaction, profile: Profile, number: int) -> None:
    if (agent := tx.state["agent"]) not in (None, number):
        ours = accounts.fetch(tx, [agent])[agent]["label"]
        raise InputError(
            f"This is the archive of {profile.label}, but the campaign is for {ours}. Give its own."
        )
    tx.set_state(agent=number)


def _store_follows(
    tx: Transaction, contents: Contents, numbers: Ints, source: str, now: datetime
) -> None:
    follower, followee = contents.edges(numbers)
    if selfish := int(((follower == followee) & (follower >= 0)).sum()):
        contents.warnings.append(f"{selfish:,} rows have an account follow itself; left out.")
    follows.add(tx, follower, followee)
    agent = tx.state["agent"]
    whole = [int(numbers[mention]) for mention, listed in contents.listed.items() if listed]
    partial = {int(numbers[mention]) for mention, listed in contents.listed.items() if not listed}
    follows.mark_complete(tx, list(set(whole) - partial - {agent}), "following", source, now)
    if agent:
        relations.add(tx, "followers", follower[followee == agent].tolist(), now)
        relations.add(tx, "following", followee[follower == agent].tolist(), now)


def _store_own_lists(
    tx: Transaction, contents: Contents, numbers: Ints, source: str, now: datetime
) -> None:
    agent = tx.state["agent"]
    for own in contents.own:
        side = own.side
        as_of = min(own.as_of, now)
        newest = tx.state["observed_at"] if side == "followers" else None
        if newest and as_of < newest:
            contents.warnings.append(
                "The list of your followers dates from "
                f"{as_of:%Y-%m-%d %H:%M} UTC, before the last "
                "one, and was left out. If it is newer, pass --as-of."
            )
            continue
        if side == "followers":
            contents.understood.append(f"Your followers are as of {as_of:%Y-%m-%d %H:%M} UTC")
        key = "id" if all(contents.mentions[each].id for each in own.members) else "username"
        if unsure := record_own_list(tx, side, numbers[own.members].tolist(), as_of, key=key):
            contents.warnings.append(
                f"{unsure} outcomes stay open: the list gives each account's {key}, and theirs is "
                "not known. Import a file that has both ids and handles."
            )
        if agent:
            follows.mark_complete(tx, [agent], side, source, as_of)


def _own_outcomes(contents: Contents, agent: Row | None) -> list[bool]:
    """A log is the operator's own unless it names another agent, or several."""
    named = {each.agent_id for _, each in contents.outcomes} - {None}
    names = {name.lower() for name in (agent["id"], agent["username"]) if name} if agent else set()
    assumed = len(named) == 1 and not (agent and agent["id"])
    return [
        at is not None
        and (not each.agent_id or assumed or each.agent_id.lstrip("@").lower() in names)
        for at, each in contents.outcomes
    ]


def _store_outcomes(
    tx: Transaction, contents: Contents, ours: list[bool], numbers: Ints, now: datetime
) -> None:
    log = interactions.log(tx)
    logged = {row["account"] or row["fingerprint"]: row for row in log}
    repeats, rows, won, undated = Counter[str](), [], [], 0
    for (mention, outcome), own in zip(contents.outcomes, ours, strict=True):
        account = int(numbers[mention]) if own and mention is not None else None
        fingerprint = None if own else _fingerprint(contents, mention, outcome, repeats)
        if account == accounts.FORGOTTEN:
            continue
        if earlier := logged.get(account or fingerprint):
            closes = earlier["followed_back"] is None and outcome.followed_back is not None
            if closes and "interaction" in earlier:
                interactions.close(tx, earlier["interaction"], bool(outcome.followed_back))
                won += [account] * bool(account and outcome.followed_back)
            continue
        row = {
            key: v
            for key, v in asdict(outcome).items()
            if key not in ("account_id", "username", "silent_hours", "seen_hours")
        }
        row |= {"account": account, "fingerprint": fingerprint, "mode": "imported", "state": "sent"}
        if outcome.sent_at and outcome.sent_at > now:  # it would hold up the pace until then
            row["sent_at"], undated = None, undated + 1
        logged[account or fingerprint] = row
        rows.append(row)
        won += [account] * bool(account and outcome.followed_back)
    if undated:
        contents.warnings.append(
            f"{undated:,} interactions are dated in the future, as simulated ones are, and were "
            "stored without a time. The model will learn from them as if they were real."
        )
    interactions.add(tx, rows)
    proposals.remove(tx, [row["account"] for row in rows if row["account"]])
    relations.add(tx, "followers", [each for each in won if each], now)


def _fingerprint(
    contents: Contents, mention: int | None, outcome: Outcome, repeats: Counter[str]
) -> str:
    """Rows that name nobody can be alike and still be different interactions, so repeats count."""
    who = None if mention is None else contents.mentions[mention].label.lower()
    key = repr((outcome.agent_id, who, outcome.sent_at) if who else outcome)
    repeats[key] += 1
    return hashlib.sha256(f"{key} {repeats[key]}".encode()).hexdigest()[:32]

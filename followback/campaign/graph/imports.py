"""Bringing files into a campaign, all or nothing."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.graph import own_lists, totals
from followback.campaign.graph.logs import own_outcomes, store_outcomes
from followback.campaign.names import outdated
from followback.errors import InputError
from followback.formats.contents import Contents, ReadOptions, TableReading
from followback.formats.mismatches import mismatches
from followback.formats.recognising import add_others_list, read_files
from followback.model.arrays import Ints
from followback.model.evidence.looks import UNDATED
from followback.model.records import Side
from followback.progress import Progress, silent
from followback.storage import accounts, choices, follows, handles, looks, own_account
from followback.storage.handles import Seen
from followback.storage.transaction import Transaction
from followback.text import counted

_LEAST_OF_COUNT = 2 / 3


@dataclass(frozen=True, kw_only=True)
class Imported:
    """`understood` says what each file was taken to be. The counts are the new totals.

    `tables` says how the columns of each table were read.
    """

    understood: tuple[str, ...]
    warnings: tuple[str, ...]
    changed: bool
    accounts: int
    follows: int
    tables: tuple[TableReading, ...] = ()


class RollBackError(Exception):
    """Rolls back a preview, or an import that added nothing."""


def import_files(
    campaign: Campaign,
    *paths: str | PathLike[str],
    options: ReadOptions | None = None,
    preview: bool = False,
    progress: Progress = silent,
) -> Imported:
    """Read files of any known kind into the campaign, all or nothing.

    `paths` are files, folders or zips, and `options` override how they are read. A list of the
    operator's followers is kept as dated evidence, in whatever order it comes. With `preview`
    nothing is stored. Returns what was understood. Raises InputError for a file that cannot be
    read, or another account's archive.
    """
    if not paths:
        raise InputError("There is nothing to import. Give at least one file.")
    progress("Reading the files", 0, 2)
    contents = read_files(map(Path, paths), options or ReadOptions())
    progress("Matching them with the campaign", 1, 2)
    with suppress(RollBackError), campaign.database.write() as tx:
        before, source = tx.checksum(), f"import of {Path(paths[0]).name}"
        store_contents(tx, contents, campaign.settings.account, source, campaign.now(tx))
        sizes, uncounted = follows.sizes(tx), accounts.without_counts(tx)
        contents.warnings += check_against_targets(tx, contents)
        changed = tx.checksum() != before
        progress("Matching them with the campaign", 2, 2)
        if preview or not changed:
            raise RollBackError
        if len(contents.follower) or not contents.own:
            tx.set_state(graph_revision=tx.revision)
    if uncounted and len(contents.follower):
        contents.warnings.append(
            f"{uncounted:,} accounts have no follower or following "
            "count, which plans will estimate."
        )
    return Imported(
        understood=tuple(contents.understood),
        warnings=tuple(contents.warnings),
        changed=changed,
        accounts=sizes.accounts,
        follows=sizes.follows,
        tables=tuple(contents.tables),
    )


def check_against_targets(tx: Transaction, contents: Contents) -> list[str]:
    """Warnings where stored `contents` and the campaign's targets seem not to belong together."""
    weights, says_any = choices.weights(tx), contents.targets or len(contents.follower)
    if not (says_any and weights and follows.sizes(tx).follows):
        return []
    return mismatches(contents, follows.snapshot(tx, tx.revision, weights).graph)


def undo_import(campaign: Campaign, path: str | PathLike[str]) -> None:
    """Take back the operator's own lists that were last imported from a file named as `path`.

    Followers, outcomes and handles become what they are without them. The file need not exist any
    more. Raises InputError if no such list stands.
    """
    with campaign.database.write() as tx:
        files = [e for e in looks.entries(tx) if e.removed is None and e.source == "file"]
        found = [each for each in files if each.detail == own_lists.file_name(path)]
        if not found:
            raise InputError(
                f"No list of your own was imported from {path}.", remedies.UNDO_OWN_LISTS_ONLY
            )
        for entry in found:
            if entry.added == found[-1].added:
                looks.withdraw(tx, entry.look)
        now = campaign.now(tx)
        accounts.update_names(tx, handles.withdraw(tx), now)
        own_account.follow_setting(tx, campaign.settings.account, now)
        evidence.update(tx, now)


def store_contents(
    tx: Transaction, contents: Contents, own_handle: str | None, source: str, now: datetime
) -> None:
    """Store what files said. Its notes are added to the contents' `understood` and `warnings`."""
    own_account.follow_setting(tx, own_handle, now)
    for owner in (contents.mentions[each] for each in contents.agents):
        if not own_account.confirm(tx, own_handle, owner, now, is_proof=True):
            raise InputError(
                f"This is the archive of {owner.label}, but the campaign is for "
                f"{own_account.expected(tx, own_handle).label}.",
                remedies.OWN_ARCHIVE_OR_HANDLE,
            )
    # An archive's owner has been confirmed by now, and its handle is not stored yet.
    agent = contents.mentions[contents.agents[0]] if contents.agents else accounts.agent(tx)
    handle = ((agent and agent.username) or "").lower()
    # A copied page is the operator's own list only if their handle heads it.
    for page in [each for each in contents.own if each.owner and each.owner.lower() != handle]:
        contents.own.remove(page)
        add_others_list(page, contents)
    keys, apart = [looks.new_key() for _ in contents.own], outdated(tx)
    ours = own_outcomes(contents, agent)
    contents.resolve_bare_names()
    # Other agents' interactions teach the model, but their accounts are not ours to keep.
    foreign = {at for (at, _), own in zip(contents.outcomes, ours, strict=True) if not own}
    foreign |= _needless_ties(tx, contents)
    seen = _dates(contents, keys, now)
    needed = [at for at in range(len(seen)) if at not in foreign]
    numbers = np.full(len(seen), accounts.FORGOTTEN, np.int32)
    profiles = [contents.mentions[at] for at in needed]
    numbers[needed] = accounts.store(tx, profiles, source, now, [seen[at] for at in needed])
    contents.warnings += [each for each in outdated(tx) if each not in apart]
    _store_follows(tx, contents, numbers, source, now)
    stored, weights = choices.weights(tx), dict[int, float]()
    for mention, weight in sorted(contents.targets.items(), key=lambda each: each[1] is not None):
        number = int(numbers[mention])
        weights[number] = stored.get(number, 1.0) if weight is None else weight
    choices.set_weights(tx, {n: weight for n, weight in weights.items() if weight != stored.get(n)})
    choices.set_mark(tx, numbers[contents.blocked].tolist(), "blocked")
    choices.set_mark(tx, numbers[contents.muted].tolist(), "muted")
    store_outcomes(tx, contents, ours, numbers, now)
    own_lists.store(tx, contents, keys, numbers, source, now)


def _dates(contents: Contents, keys: list[str], now: datetime) -> list[Seen]:
    """When each mention was seen. `keys` are for the looks of the agent's own lists."""
    seen = [Seen(min(date, now)) for date in contents.dates]
    seen += [Seen(now)] * (len(contents.mentions) - len(seen))
    for own, key in zip(contents.own, keys, strict=True):
        for mention in own.members:
            seen[mention] = Seen(min(own.as_of, now), key)
    if contents.own:
        made = min(contents.own[0].as_of, now)
        for mention in contents.agents:
            seen[mention] = Seen(made)
        for mention in contents.ties:
            seen[mention] = Seen(made, keys[0])
    return seen


def _needless_ties(tx: Transaction, contents: Contents) -> set[int]:
    """Those whom the operator's posts name are kept only if the campaign or a list has them."""
    if not contents.ties:
        return set()
    ties = set(contents.ties)
    known = handles.all_names(tx)
    for at, each in enumerate(contents.mentions):
        if at not in ties:
            known |= {each.id or "", each.label.lower()}
    # An old post must not give the operator's account an old handle.
    own = {contents.mentions[at].id for at in contents.agents}
    named = {at: contents.mentions[at] for at in ties if contents.mentions[at].id not in own}
    needed = {at for at, each in named.items() if known & {each.id, each.label.lower()}}
    contents.understood.append(f"Your posts give the handles of {counted(len(needed), 'account')}")
    return ties - needed


def _check_against_counts(tx: Transaction, contents: Contents, numbers: Ints) -> None:
    """Settle which lists of others are whole. Several files of one list add up."""
    owners = {mention: int(numbers[mention]) for mention in contents.others}
    known = accounts.fetch(tx, owners.values())
    for mention, found in contents.others.items():
        if not (owner := known.get(owners[mention])):
            continue
        count = owner.following_count
        size = max(len(follows.friends_of(tx, owner.number)), contents.size_of(found))
        if found.needs_count:
            whole = totals.bears_out(count, size)
        else:
            whole = contents.options.complete or size >= _LEAST_OF_COUNT * (count or 0)
        contents.listed[mention] = whole
        if not whole:
            contents.warnings.append(
                totals.why_partial(found.name, owner.ref, "following", count, size)
            )


def _store_follows(
    tx: Transaction, contents: Contents, numbers: Ints, source: str, now: datetime
) -> None:
    follower, followee = contents.edges(numbers)
    if loops := int(((follower == followee) & (follower >= 0)).sum()):
        contents.warnings.append(f"{loops:,} rows have an account follow itself; left out.")
    follows.add(tx, follower, followee)
    _check_against_counts(tx, contents, numbers)
    agent = tx.state.agent
    whole = [int(numbers[mention]) for mention, listed in contents.listed.items() if listed]
    partial = {int(numbers[mention]) for mention, listed in contents.listed.items() if not listed}
    follows.mark_complete(tx, list(set(whole) - partial - {agent}), "following", source, now)
    # A graph does not say when its follows held, so any dated list outranks it.
    at = min(contents.options.as_of or UNDATED, now)
    sides: dict[Side, Ints] = {
        "followers": follower[followee == agent],
        "following": followee[follower == agent],
    }
    for side, members in sides.items():
        if len(members := members[members != agent]):
            looks.add_part(tx, side, members, at)

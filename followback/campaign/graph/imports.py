"""Bringing files into a campaign, all or nothing."""

from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.graph.logs import own_outcomes, store_outcomes
from followback.errors import InputError
from followback.formats.contents import Contents, ReadOptions, TableReading
from followback.formats.mismatches import mismatches
from followback.formats.recognising import read_files
from followback.formats.x.own_lists import OwnList
from followback.messages import Message
from followback.model.arrays import Ints
from followback.model.evidence.looks import UNDATED, Look, Scope
from followback.model.records import Profile, Side
from followback.progress import Progress, silent
from followback.storage import accounts, choices, follows, interactions, looks
from followback.storage.database import Transaction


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


class _RollBackError(Exception):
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
    try:
        with campaign.database.write() as tx:
            before, handle = tx.checksum(), campaign.settings.account
            if handle and not tx.state.agent and not campaign.simulated:
                _set_agent(tx, Profile(None, handle.lstrip("@")), "settings", campaign.now(tx))
            store_contents(tx, contents, f"import of {Path(paths[0]).name}", campaign.now(tx))
            sizes, uncounted = follows.sizes(tx), accounts.without_counts(tx)
            contents.warnings += check_against_targets(tx, contents)
            changed = tx.checksum() != before
            progress("Matching them with the campaign", 2, 2)
            if preview or not changed:
                raise _RollBackError
            if len(contents.follower) or not contents.own:
                tx.set_state(graph_revision=tx.revision)
    except _RollBackError:
        pass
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
    weights = choices.weights(tx)
    if not (contents.targets or len(contents.follower)) or not weights:
        return []
    if not follows.sizes(tx).follows:
        return []
    return mismatches(contents, follows.snapshot(tx, tx.revision, weights).graph)


def undo_import(campaign: Campaign, path: str | PathLike[str]) -> None:
    """Take back the operator's own lists that were last imported from a file named as `path`.

    Followers and outcomes become what they are without them. The file need not exist any more.
    Raises InputError if no such list stands.
    """
    with campaign.database.write() as tx:
        standing = [each for each in looks.entries(tx) if each.removed is None]
        found = [e for e in standing if e.source == "file" and e.detail == _file_name(path)]
        if not found:
            raise InputError(
                f"No list of your own was imported from {path}.", remedies.UNDO_OWN_LISTS_ONLY
            )
        for entry in found:
            if entry.added == found[-1].added:
                looks.withdraw(tx, entry.look)
        evidence.update(tx, campaign.now(tx))


def store_contents(tx: Transaction, contents: Contents, source: str, now: datetime) -> None:
    """Store what files said. Its notes are added to the contents' `understood` and `warnings`."""
    for mention in contents.agents:
        _set_agent(tx, contents.mentions[mention], source, now)
    ours = own_outcomes(contents, accounts.agent(tx))
    profiles, rows = contents.settle()
    # Other agents' interactions teach the model, but their accounts are not ours to keep.
    foreign = {at for (at, _), own in zip(contents.outcomes, ours, strict=True) if not own}
    needed = sorted({row for at, row in enumerate(rows.tolist()) if at not in foreign})
    numbers = rows * 0 + accounts.FORGOTTEN
    stored = accounts.store(tx, [profiles[row] for row in needed], source, now)
    number_of = dict(zip(needed, stored.tolist(), strict=True))
    numbers[:] = [number_of.get(row, accounts.FORGOTTEN) for row in rows.tolist()]
    _store_follows(tx, contents, numbers, source, now)
    weights = choices.weights(tx)
    for mention, weight in sorted(contents.targets.items(), key=lambda each: each[1] is not None):
        number = int(numbers[mention])
        weights[number] = weights.get(number, 1.0) if weight is None else weight
    choices.set_weights(tx, weights)
    choices.set_mark(tx, numbers[contents.blocked].tolist(), "blocked")
    choices.set_mark(tx, numbers[contents.muted].tolist(), "muted")
    store_outcomes(tx, contents, ours, numbers, now)
    lists = [(own, _store_own_list(tx, contents, own, numbers, now)) for own in contents.own]
    doubts = evidence.update(tx, now)
    for own, look in lists:
        if look in doubts:
            contents.warnings.append(
                Message(
                    f"{own.name} was taken as partial, since {doubts[look]}.",
                    "Nobody counts as absent from it.",
                    remedies.IMPORT_AS_COMPLETE,
                )
            )
        elif _scope(contents, own) == "part":
            contents.warnings.append(
                f"{own.name} was taken as partial, so nobody counts as absent from it. Import it "
                "together with its other pages."
            )
        elif tx.state.agent:
            follows.mark_complete(tx, [tx.state.agent], own.side, source, min(own.as_of, now))


def _set_agent(tx: Transaction, profile: Profile, source: str, now: datetime) -> None:
    [number] = accounts.store(tx, [profile], source, now).tolist()
    if (agent := accounts.agent(tx)) and agent.number != number:
        ours = agent.label
        raise InputError(
            f"This is the archive of {profile.label}, but the campaign is for {ours}. Give its own."
        )
    if not agent:
        tx.set_state(agent=number, graph_revision=tx.revision)


def _store_follows(
    tx: Transaction, contents: Contents, numbers: Ints, source: str, now: datetime
) -> None:
    follower, followee = contents.edges(numbers)
    if selfish := int(((follower == followee) & (follower >= 0)).sum()):
        contents.warnings.append(f"{selfish:,} rows have an account follow itself; left out.")
    follows.add(tx, follower, followee)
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
            looks.add(tx, side, Look(at=at, source="file", scope="part", present=members))


def _scope(contents: Contents, own: OwnList) -> Scope:
    if contents.options.complete:
        return "whole"
    return "part" if own.cut_short else "list"


def _store_own_list(
    tx: Transaction, contents: Contents, own: OwnList, numbers: Ints, now: datetime
) -> int:
    mentions = [contents.mentions[each] for each in own.members]
    look = Look(
        at=min(own.as_of, now),
        source="file",
        scope=_scope(contents, own),
        present=numbers[own.members],
        has_ids=all(each.id for each in mentions),
        has_handles=all(each.username for each in mentions),
        size=len({each.id or each.label.lower() for each in mentions}),
    )
    whose = "Your followers are" if own.side == "followers" else "The accounts that you follow are"
    contents.understood.append(f"{whose} as of {look.at:%Y-%m-%d %H:%M} UTC")
    newest = tx.state.observed_at
    if own.side == "followers" and newest and look.at < newest:
        contents.warnings.append(
            Message(
                f"{own.name} dates from {look.at:%Y-%m-%d %H:%M} UTC, before the last look at "
                "your followers, so it speaks only of that time.",
                remedies.GIVE_LIST_DATE,
            )
        )
    if own.side == "followers":
        _warn_of_unnamed(tx, contents, look)
    # A zip is undone by its own name, and a loose file by the file's.
    is_packed = own.archive is not None and Path(own.archive).is_file()
    return looks.add(tx, own.side, look, _file_name(own.archive or "" if is_packed else own.name))


def _warn_of_unnamed(tx: Transaction, contents: Contents, look: Look) -> None:
    spoken = looks.names(tx).spoken_of(look)
    spoken[look.present[look.present >= 0]] = True
    if unsure := sum(not spoken[each.account or 0] for each in interactions.awaiting(tx)):
        key = "id" if look.has_ids else "handle"
        contents.warnings.append(
            Message(
                f"{unsure} outcomes stay open: the list gives each account's {key}, and theirs is "
                "not known.",
                remedies.IMPORT_IDS_OR_ANSWER,
            )
        )


def _file_name(path: str | PathLike[str]) -> str:
    return Path(path).resolve().name

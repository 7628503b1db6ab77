"""Storing the operator's own lists from files, and saying what they cannot show."""

from datetime import datetime
from os import PathLike
from pathlib import Path

from followback import remedies
from followback.campaign import evidence
from followback.campaign.graph import totals
from followback.formats.contents import Contents
from followback.formats.x.own_lists import AccountList
from followback.messages import Message, Remedy
from followback.model.arrays import Ints
from followback.model.evidence.looks import Look, Scope
from followback.storage import (
    accounts,
    choices,
    follows,
    handles,
    interactions,
    looks,
    relations,
)
from followback.storage.database import Transaction
from followback.text import abridged, counted

_AGAIN_WITH_COUNT = "Nobody counts as absent from it until it is imported with a count that fits."
_PASTE_INSTEAD = Remedy(
    "Mark those that you follow with `describe NAME --you-follow`, and paste your Followers page "
    "into `describe YOU --followed-by -`.",
    "Tick those that you follow, and paste your Followers page, under Add data.",
)


def store(
    tx: Transaction, contents: Contents, keys: list[str], numbers: Ints, source: str, now: datetime
) -> None:
    """`keys` are for the looks of `contents.own`, and `numbers` the account of each mention."""
    _store_marks(tx, contents, numbers, now)
    lists = [
        (own, _store_own_list(tx, contents, own, key, numbers, now))
        for own, key in zip(contents.own, keys, strict=True)
    ]
    handles.drop_repeats(tx, {key: look for key, (_, look) in zip(keys, lists, strict=True)})
    partial = evidence.update(tx, now)
    agent = accounts.agent(tx)
    for own, look in lists:
        if look in partial:
            contents.warnings.append(
                Message(
                    f"{own.name} was taken as partial, since {partial[look]}.",
                    "Nobody counts as absent from it.",
                    remedies.IMPORT_AS_COMPLETE,
                )
            )
        elif own.needs_count and _scope(tx, contents, own) == "part":
            sizes = _own_count(tx, own), size(contents, own)
            why = totals.why_partial(own.name, agent.ref if agent else "YOU", own.side, *sizes)
            contents.warnings.append(Message(why, _AGAIN_WITH_COUNT))
        elif _scope(tx, contents, own) == "part":
            contents.warnings.append(
                f"{own.name} was taken as partial, so nobody counts as absent from it. Import it "
                "together with its other pages."
            )
        elif tx.state.agent:
            follows.mark_complete(tx, [tx.state.agent], own.side, source, min(own.as_of, now))
    _warn_of_unmatched_targets(tx, contents)


def _store_marks(tx: Transaction, contents: Contents, numbers: Ints, now: datetime) -> None:
    """A missing mark says nothing, since exporters also leave one out that they did not get."""
    for (side, name), marked in contents.marks.items():
        at = min(contents.dates[marked[0]], now)
        look = Look(at=at, source="file", scope="part", present=numbers[marked])
        looks.add(tx, side, look, file_name(name))
        who = "following you" if side == "followers" else "followed by you"
        contents.understood.append(f"{name}: {counted(len(marked), 'account')} marked as {who}")


def _own_count(tx: Transaction, own: AccountList) -> int | None:
    agent = accounts.agent(tx)
    return agent.count(own.side) if agent else None


def size(contents: Contents, own: AccountList) -> int:
    mentions = (contents.mentions[each] for each in own.members)
    return len({each.id or each.label.lower() for each in mentions})


def _scope(tx: Transaction, contents: Contents, own: AccountList) -> Scope:
    if own.needs_count and not totals.bears_out(_own_count(tx, own), size(contents, own)):
        return "part"
    if contents.options.complete:
        return "whole"
    return "part" if own.cut_short else "list"


def _store_own_list(
    tx: Transaction, contents: Contents, own: AccountList, key: str, numbers: Ints, now: datetime
) -> int:
    mentions = [contents.mentions[each] for each in own.members]
    look = Look(
        at=min(own.as_of, now),
        source="file",
        scope=_scope(tx, contents, own),
        present=numbers[own.members],
        has_ids=all(each.id for each in mentions),
        has_handles=all(each.username for each in mentions),
        size=size(contents, own),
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
    name = file_name(own.archive or "" if is_packed else own.name)
    return looks.add(tx, own.side, look, name, key)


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


def _warn_of_unmatched_targets(tx: Transaction, contents: Contents) -> None:
    members = (contents.mentions[each] for own in contents.own for each in own.members)
    if all(each.username for each in members):
        return
    answered = {*relations.at(tx, "followers")}
    targets = accounts.fetch(tx, choices.weights(tx)).values()
    if names := [each.label for each in targets if not each.id and each.number not in answered]:
        contents.warnings.append(
            Message(
                f"These lists have only ids, and nothing gives the id of {len(names):,} of your "
                f"{counted(len(targets), 'target')}: {abridged(names)}. So they cannot show "
                "whether those follow you, or you them.",
                _PASTE_INSTEAD,
            )
        )


def file_name(path: str | PathLike[str]) -> str:
    return Path(path).resolve().name

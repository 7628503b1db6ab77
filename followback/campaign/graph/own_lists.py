"""Storing the operator's own lists from files, and saying what they cannot show."""

from datetime import datetime
from os import PathLike
from pathlib import Path

from followback import remedies
from followback.campaign import evidence
from followback.campaign.graph import totals
from followback.formats.contents import AccountList, Contents
from followback.messages import Message, Remedy
from followback.model.arrays import Ints
from followback.model.evidence.looks import Look, Scope
from followback.storage import accounts, choices, follows, handles, interactions, looks, relations
from followback.storage.transaction import Transaction
from followback.text import abridged, counted

_NOBODY_ABSENT = "Nobody counts as absent from it."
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
    agent = accounts.agent(tx)
    stored = []
    for own, key in zip(contents.own, keys, strict=True):
        count = agent.count(own.side) if agent else None
        look = _look_of(own, count, contents, numbers, now)
        _say_what_it_shows(tx, contents, own, look)
        # A zip is undone by its own name, and a loose file by the file's.
        name = own.archive if own.archive and Path(own.archive).is_file() else own.name
        stored.append((own, count, look, looks.add(tx, own.side, look, file_name(name), key)))
    handles.drop_repeats(tx, {key: each[-1] for key, each in zip(keys, stored, strict=True)})
    partial = evidence.update(tx, now)
    for own, count, look, number in stored:
        if number in partial:
            why = f"{own.name} was taken as partial, since {partial[number]}."
            contents.warnings.append(Message(why, _NOBODY_ABSENT, remedies.IMPORT_AS_COMPLETE))
        elif look.scope == "part" and own.needs_count:
            ref = agent.ref if agent else "YOU"
            why = totals.why_partial(own.name, ref, own.side, count, look.size)
            contents.warnings.append(Message(why, _AGAIN_WITH_COUNT))
        elif look.scope == "part":
            contents.warnings.append(
                f"{own.name} was taken as partial, so nobody counts as absent from it. Import it "
                "together with its other pages."
            )
        elif tx.state.agent:
            follows.mark_complete(tx, [tx.state.agent], own.side, source, look.at)
    _warn_of_unmatched_targets(tx, contents)


def _store_marks(tx: Transaction, contents: Contents, numbers: Ints, now: datetime) -> None:
    """A missing mark says nothing, since exporters also leave one out that they did not get."""
    for (side, name), marked in contents.marks.items():
        at = min(contents.dates[marked[0]], now)
        looks.add_part(tx, side, numbers[marked], at, file_name(name))
        who = "following you" if side == "followers" else "followed by you"
        contents.understood.append(f"{name}: {counted(len(marked), 'account')} marked as {who}")


def _look_of(
    own: AccountList, count: int | None, contents: Contents, numbers: Ints, now: datetime
) -> Look:
    """`count` is the one on the operator's profile."""
    size = contents.size_of(own)
    scope: Scope = "part" if own.cut_short else "list"
    if own.needs_count and not totals.bears_out(count, size):
        scope = "part"
    elif contents.options.complete:
        scope = "whole"
    mentions = [contents.mentions[each] for each in own.members]
    return Look(
        at=min(own.as_of, now),
        source="file",
        scope=scope,
        present=numbers[own.members],
        has_ids=all(each.id for each in mentions),
        has_handles=all(each.username for each in mentions),
        size=size,
    )


def _say_what_it_shows(tx: Transaction, contents: Contents, own: AccountList, look: Look) -> None:
    date = f"{look.at:%Y-%m-%d %H:%M} UTC"
    if own.side == "following":
        contents.understood.append(f"The accounts that you follow are as of {date}")
        return
    contents.understood.append(f"Your followers are as of {date}")
    if tx.state.observed_at and look.at < tx.state.observed_at:
        note = "before the last look at your followers, so it speaks only of that time."
        contents.warnings.append(
            Message(f"{own.name} dates from {date}, {note}", remedies.GIVE_LIST_DATE)
        )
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

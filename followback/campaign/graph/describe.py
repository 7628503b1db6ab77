"""What the operator types or pastes about one account."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.names import outdated, profile_of
from followback.errors import InputError
from followback.formats.tables import cells
from followback.formats.tables.values import parses
from followback.formats.x.pasted import Pasted, read_count, read_pasted
from followback.model.evidence.looks import Look
from followback.model.records import Profile, Side
from followback.storage import accounts, follows, looks, own_account
from followback.storage.database import Transaction

_SOURCE = "the operator"


@dataclass(frozen=True, kw_only=True)
class Description:
    """`understood` says what the text was taken to mean, and `stored` whether it was kept."""

    label: str
    following_count: int | None
    followers_count: int | None
    follows: tuple[str, ...]
    followed_by: tuple[str, ...]
    understood: tuple[str, ...]
    warnings: tuple[str, ...]
    stored: bool


@dataclass
class _Facts:
    profile: Profile
    lists: dict[Side, Pasted]
    complete: bool
    you_follow: bool | None
    warnings: list[str] = field(default_factory=list)


def describe(
    campaign: Campaign,
    account: str,
    *,
    follows: str | None = None,
    followed_by: str | None = None,
    following_count: int | str | None = None,
    followers_count: int | str | None = None,
    account_id: str | None = None,
    you_follow: bool | None = None,
    complete: bool = False,
    preview: bool = False,
) -> Description:
    """Add what the operator can see of an account, which may be their own. Nothing is fetched.

    `follows` and `followed_by` are its lists, typed or pasted from a page of X with whatever else
    was on it. They are partial unless `complete`. `following_count` and `followers_count` may be
    text such as `28.8M`.
    `account_id` ties a handle to its id, and `you_follow` says whether the operator follows it.
    With `preview` nothing is stored. Raises InputError for text that says nothing, a bad count or
    id, a forgotten account, and a simulated campaign.
    """
    if campaign.simulated:
        raise InputError("A simulated campaign reads its own world.", remedies.CRAWL)
    texts: dict[Side, str | None] = {"following": follows, "followers": followed_by}
    lists = {side: read_pasted(text) for side, text in texts.items() if text is not None}
    with campaign.database.read() as tx:
        typed = profile_of(tx, account)
        own = own_account.expected(tx, campaign.settings.account)
        known = accounts.find(tx, typed.id or typed.label)
    profile = replace(
        _with_id(Profile(known.id, known.username) if known else typed, account_id),
        following_count=_count(following_count, [p.following_count for p in lists.values()]),
        followers_count=_count(followers_count, [p.followers_count for p in lists.values()]),
    )
    facts = _Facts(profile, lists, complete, you_follow)
    understood = _understand(facts, is_own=own.label.lower() == profile.label.lower())
    if not understood and account_id is None:
        raise InputError(
            f"Nothing was understood about {profile.label}. Give its counts, or a list with an "
            "@handle for each account."
        )
    if account_id is not None:
        understood.insert(0, f"{profile.label} has the id {profile.id}.")
    if not preview:
        if account_id is None:  # only a given id says that a handle and an id go together today
            facts.profile = replace(profile, id=typed.id, username=typed.username)
        with campaign.database.write() as tx:
            now = campaign.now(tx)
            own_account.follow_setting(tx, campaign.settings.account, now)
            apart = outdated(tx)
            _store(tx, facts, now)
            facts.warnings += [each for each in outdated(tx) if each not in apart]
    labels = {side: tuple(p.label for p in pasted.profiles) for side, pasted in lists.items()}
    return Description(
        label=profile.label,
        following_count=profile.following_count,
        followers_count=profile.followers_count,
        follows=labels.get("following", ()),
        followed_by=labels.get("followers", ()),
        understood=tuple(understood),
        warnings=tuple(facts.warnings),
        stored=not preview,
    )


def _with_id(profile: Profile, given: str | None) -> Profile:
    if given is None:
        return profile
    account_id = cells.account(given) if parses(cells.account, given) else ""
    if not account_id.isdigit():
        raise InputError(f"The id is {given!r}. Give the account's number, in digits.")
    if profile.id not in (None, account_id):
        raise InputError(f"{profile.label} has the id {profile.id}, not {given}. Check it.")
    return replace(profile, id=account_id)


def _count(typed: int | str | None, pasted: list[int | None]) -> int | None:
    if typed is not None:
        return read_count(str(typed))
    return next((each for each in pasted if each is not None), None)


def _understand(facts: _Facts, *, is_own: bool) -> list[str]:
    profile, lines = facts.profile, []
    if profile.following_count is not None:
        lines.append(f"{profile.label} follows {profile.following_count:,} accounts.")
    if profile.followers_count is not None:
        lines.append(f"{profile.label} has {profile.followers_count:,} followers.")
    if facts.you_follow is not None:
        lines.append(f"You {'follow' if facts.you_follow else 'do not follow'} {profile.label}.")
    for side, pasted in facts.lists.items():
        facts.warnings += pasted.warnings
        if pasted.owner and profile.username and pasted.owner.lower() != profile.username.lower():
            raise InputError(
                f"This seems to be the page of @{pasted.owner}, not of {profile.label}. Name that "
                "account, or copy only the list."
            )
        if not pasted.profiles:
            continue
        verb = "follows" if side == "following" else "is followed by"
        extent = "its whole list" if facts.complete else "part of its list"
        names = ", ".join(each.label for each in pasted.profiles)
        lines.append(f"{profile.label} {verb} these {len(pasted.profiles):,} ({extent}): {names}")
        if pasted.owner:
            tab = side.capitalize()
            lines.append(f"This is taken as its {tab} page; once pasted, the two lists look alike.")
        if pasted.follows_you:
            lines.append(f"These follow you: @{', @'.join(pasted.follows_you)}")
        if pasted.ignored:
            lines.append(f"Left out, as not entries of the list: @{', @'.join(pasted.ignored)}")
        count = profile.following_count if side == "following" else profile.followers_count
        if facts.complete and count and len(pasted.profiles) < 0.8 * count:
            facts.warnings.append(
                f"The list has {len(pasted.profiles):,} accounts of {count:,}, so it may not be "
                "whole. A page holds only the entries near those on the screen."
            )
        if is_own and side == "followers" and not facts.complete:
            facts.warnings.append("A partial list records yeses, and closes no outcome as a no.")
    return lines


def _store(tx: Transaction, facts: _Facts, now: datetime) -> None:
    [number] = accounts.store(tx, [facts.profile], _SOURCE, now).tolist()
    if number == accounts.FORGOTTEN:
        raise InputError(f"{facts.profile.label} was forgotten, and cannot be stored again.")
    if facts.you_follow is not None:
        looks.add(
            tx, "following", evidence.of_accounts(now, "operator", {number: facts.you_follow})
        )
    for side, pasted in facts.lists.items():
        members = accounts.store(tx, pasted.profiles, _SOURCE, now)
        fans = accounts.store(
            tx, [Profile(None, each) for each in pasted.follows_you], _SOURCE, now
        )
        if len(fans):
            looks.add(tx, "followers", Look(at=now, source="file", scope="part", present=fans))
        if not len(members):
            continue
        if number == tx.state.agent:
            look = Look(
                at=now,
                source="file",
                scope="whole" if facts.complete else "part",
                present=members,
                has_ids=all(each.id for each in pasted.profiles),
                has_handles=all(each.username for each in pasted.profiles),
            )
            looks.add(tx, side, look, "pasted")
            continue
        owners = np.full(len(members), number)
        if side == "followers":
            follows.add(tx, members, owners)
            continue
        follows.add(tx, owners, members)
        if facts.complete:
            follows.hold_place(tx, number, side, None, now)
            follows.add_page(tx, side, owners, members)
            follows.finish(tx, [number], side, _SOURCE, now)
    evidence.update(tx, now)
    tx.set_state(graph_revision=tx.revision)

"""What the operator types or pastes about one account."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.graph import totals
from followback.campaign.graph.imports import RollBackError
from followback.campaign.names import entered, outdated, profile_of
from followback.errors import InputError
from followback.formats.contents import with_details
from followback.formats.tables import cells
from followback.formats.x.pasted import Pasted, read_count, read_pasted, require_page
from followback.model.evidence.looks import Look
from followback.model.records import Profile, Side
from followback.storage import accounts, follows, looks, own_account, relations
from followback.storage.accounts import Account
from followback.storage.transaction import Transaction
from followback.text import abridged

_SOURCE, _PASTED = "the operator", "pasted"
_PASTES_ADD_UP_FOR = timedelta(hours=12)  # the operator's own lists change from day to day
_SCROLL = "A copy holds about 25 rows: scroll on, copy and paste again, and they add up."
_VOUCH = "If the count is still right, give it again to record who is absent."


@dataclass(frozen=True, kw_only=True)
class Description:
    """`understood` says what the text was taken to mean, and `stored` whether it was kept.

    `known` is the running count of the given list, with earlier pastes; None without a list.
    `whole` says that the list now counts as whole.
    """

    label: str
    following_count: int | None
    followers_count: int | None
    follows: tuple[str, ...]
    followed_by: tuple[str, ...]
    understood: tuple[str, ...]
    warnings: tuple[str, ...]
    stored: bool
    known: int | None = None
    whole: bool = False


@dataclass
class _Facts:
    profile: Profile
    lists: dict[Side, Pasted]
    complete: bool
    you_follow: bool | None
    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    known: int | None = None
    whole: bool = False

    def count(self, side: Side) -> int | None:
        """As it was given this time."""
        return self.profile.followers_count if side == "followers" else self.profile.following_count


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

    `follows` and `followed_by` are its lists, typed, or copied from a page of X as text or as the
    clipboard's HTML. A copied profile gives its name, bio and counts. Pastes add up, and a list is
    whole once they reach the profile's count, or if it is typed and `complete`. `following_count`
    and `followers_count` may be text such as `28.8M`.
    `account_id` ties a handle to its id, and `you_follow` says whether the operator follows it.
    With `preview` nothing is stored. Raises InputError for text that says nothing, the wrong
    account's page or tab, a bad count or id, a forgotten account, and a simulated campaign.
    """
    if campaign.simulated:
        raise InputError("A simulated campaign reads its own network.", remedies.CRAWL)
    texts: dict[Side, str | None] = {"following": follows, "followers": followed_by}
    lists = {side: read_pasted(text) for side, text in texts.items() if text is not None}
    with suppress(RollBackError), campaign.database.write() as tx:
        now = campaign.now(tx)
        own_account.follow_setting(tx, campaign.settings.account, now)
        typed = profile_of(tx, account)
        known = accounts.find(tx, typed.id or typed.label)
        profile = _with_id(Profile(known.id, known.username) if known else typed, account_id)
        for side, pasted in lists.items():
            profile = with_details(profile, pasted.owner)
            # A selection may start at the account's own name.
            others = (e for e in pasted.profiles if e.label.lower() != profile.label.lower())
            lists[side] = replace(pasted, profiles=tuple(others))
        given = following_count, followers_count
        counts = [None if each is None else read_count(str(each)) for each in given]
        profile = with_details(profile, Profile(None, None, counts[0], counts[1]))
        facts = _Facts(profile, lists, complete, you_follow)
        if account_id is not None:
            facts.understood.append(f"{profile.label} has the id {profile.id}.")
        _understand(facts)
        if account_id is None:  # only a given id says that a handle and an id go together today
            facts.profile = replace(profile, id=typed.id, username=typed.username)
        apart = outdated(tx)
        _store(tx, facts, now)
        facts.warnings += [each for each in outdated(tx) if each not in apart]
        if preview:
            raise RollBackError
    labels = {side: tuple(p.label for p in pasted.profiles) for side, pasted in lists.items()}
    return Description(
        label=profile.label,
        following_count=profile.following_count,
        followers_count=profile.followers_count,
        follows=labels.get("following", ()),
        followed_by=labels.get("followers", ()),
        understood=tuple(facts.understood),
        warnings=tuple(facts.warnings),
        stored=not preview,
        known=facts.known,
        whole=facts.whole,
    )


def set_followed(campaign: Campaign, followed: Mapping[str, bool]) -> None:
    """Say whether the operator follows each of these accounts already.

    `followed` maps an id, a handle or a profile's address to the answer. An account that is
    followed can get only a repost. Raises InputError for a bad name and a simulated campaign.
    """
    if campaign.simulated:
        raise InputError("A simulated campaign reads its own network.", remedies.CRAWL)
    with campaign.database.write() as tx:
        now = campaign.now(tx)
        answers = dict(zip(entered(tx, followed, now), followed.values(), strict=True))
        looks.add(tx, "following", evidence.of_accounts(now, "operator", answers))
        evidence.update(tx, now)
        tx.set_state(graph_revision=tx.revision)


def _with_id(profile: Profile, given: str | None) -> Profile:
    if given is None:
        return profile
    account_id = cells.account_or_blank(given)
    if not account_id.isdigit():
        raise InputError(f"The id is {given!r}. Give the account's number, in digits.")
    if profile.id not in (None, account_id):
        raise InputError(f"{profile.label} has the id {profile.id}, not {given}. Check it.")
    return replace(profile, id=account_id)


def _understand(facts: _Facts) -> None:
    profile, lines = facts.profile, facts.understood
    if profile.following_count is not None:
        lines.append(f"{profile.label} follows {profile.following_count:,} accounts.")
    if profile.followers_count is not None:
        lines.append(f"{profile.label} has {profile.followers_count:,} followers.")
    if profile.bio:
        lines.append(f"Their bio: {profile.bio}")
    if facts.you_follow is not None:
        lines.append(f"You {'follow' if facts.you_follow else 'do not follow'} {profile.label}.")
    for side, pasted in facts.lists.items():
        require_page(pasted, side, profile.username)
        facts.warnings += pasted.warnings
        if pasted.profiles:
            verb = "follows" if side == "following" else "is followed by"
            names = ", ".join(each.label for each in pasted.profiles)
            lines.append(f"{profile.label} {verb} these {len(pasted.profiles):,}: {names}")
        if pasted.follows_you and len(pasted.follows_you) == len(pasted.profiles) > 1:
            lines.append("All of them follow you.")
        elif pasted.follows_you:
            lines.append(f"These follow you: {abridged(pasted.follows_you, 25, '@{}'.format)}")
        if pasted.profiles and pasted.ignored:
            left_out = abridged(pasted.ignored, 10, "@{}".format)
            lines.append(f"Left out, as not entries of the list: {left_out}")
        if pasted.copied and not pasted.tab:
            lines.append(f"The text does not say which list it is, and is taken as {side}.")
    if not lines:
        raise InputError(
            f"Nothing was understood about {profile.label}. Give their counts, or a list with an "
            "@handle for each account.",
            *facts.warnings,
        )


def _store(tx: Transaction, facts: _Facts, now: datetime) -> None:
    [number] = accounts.store(tx, [facts.profile], _SOURCE, now).tolist()
    if number == accounts.FORGOTTEN:
        raise InputError(f"{facts.profile.label} was forgotten, and cannot be stored again.")
    if facts.you_follow is not None:
        told = evidence.of_accounts(now, "operator", {number: facts.you_follow})
        looks.add(tx, "following", told)
    account = accounts.fetch(tx, [number])[number]
    for side in evidence.SIDES:
        pasted = facts.lists.get(side)
        members = accounts.store(tx, pasted.profiles, _SOURCE, now).tolist() if pasted else []
        is_own = number == tx.state.agent
        if pasted and pasted.follows_you and not (is_own and side == "followers"):
            fans = [Profile(None, each) for each in pasted.follows_you]
            looks.add_part(tx, "followers", accounts.store(tx, fans, _SOURCE, now), now)
        if members or facts.count(side) is not None:
            (_store_own if is_own else _store_others)(tx, facts, account, side, members, now)
    evidence.update(tx, now)
    tx.set_state(graph_revision=tx.revision)


def _store_own(
    tx: Transaction, facts: _Facts, agent: Account, side: Side, members: list[int], now: datetime
) -> None:
    """A whole list closes outcomes, so a count that was stored earlier needs `complete` too."""
    everyone = set(members)
    if not _is_vouched_for(facts, side):
        everyone.update(looks.present_since(tx, side, _PASTED, now - _PASTES_ADD_UP_FOR))
    is_current = facts.complete or facts.count(side) is not None
    fits = totals.bears_out(agent.count(side), len(everyone))
    whole = _is_vouched_for(facts, side) or (fits and is_current)
    if not members and not whole:
        return
    _tally(facts, agent, side, len(everyone), whole=whole)
    if not whole and side == "followers":
        partial = "A partial list records yeses, and closes no outcome as a no."
        facts.warnings.append(f"{partial} {_VOUCH}" if fits else partial)
    named = accounts.fetch(tx, everyone).values()
    look = Look(
        at=now,
        source="file",
        scope="whole" if whole else "part",
        present=evidence.numbers(everyone if whole else members),
        has_ids=all(each.id for each in named),
        has_handles=all(each.username for each in named),
    )
    looks.add(tx, side, look, _PASTED)


def _store_others(
    tx: Transaction, facts: _Facts, owner: Account, side: Side, members: list[int], now: datetime
) -> None:
    listed, owners = evidence.numbers(members), np.full(len(members), owner.number)
    if tx.state.agent in members:  # the graph has no row for the agent
        looks.add_part(tx, "followers" if side == "following" else "following", owners[:1], now)
    if side == "followers":
        follows.add(tx, listed, owners)
        return
    follows.add(tx, owners, listed)
    count = owner.following_count
    if _is_vouched_for(facts, side) or (facts.complete and totals.bears_out(count, len(members))):
        follows.hold_place(tx, owner.number, side, None, now)
        follows.add_page(tx, side, owners, listed)
        follows.finish(tx, [owner.number], side, _SOURCE, now)
    known = {*follows.friends_of(tx, owner.number), *members}
    if tx.state.agent and owner.number in relations.at(tx, "followers"):
        known.add(tx.state.agent)
    whole = _is_vouched_for(facts, side) or totals.bears_out(count, len(known))
    if whole:
        follows.mark_complete(tx, [owner.number], side, _SOURCE, now)
    if whole or members:
        _tally(facts, owner, side, len(known), whole=whole)
        if tx.state.agent in known - set(members):
            facts.understood.append("You count as one of them.")


def _is_vouched_for(facts: _Facts, side: Side) -> bool:
    """Nobody can vouch for a copy, which holds only the rows near the screen."""
    pasted = facts.lists.get(side)
    return facts.complete and pasted is not None and bool(pasted.profiles) and not pasted.copied


def _tally(facts: _Facts, owner: Account, side: Side, known: int, *, whole: bool) -> None:
    """Say how much of the list is known now."""
    facts.known, facts.whole = known, whole
    count, what = owner.count(side), f"The {side.capitalize()} list of {owner.label}"
    of = "" if count is None else f" of {count:,}"
    line = f"{what}: {known:,}{of} known{', which is all of it' if whole else ' so far'}."
    pasted = facts.lists.get(side)
    has_more = not whole and pasted and pasted.copied and (count is None or known < count)
    facts.understood.append(f"{line} {_SCROLL}" if has_more else line)
    if facts.complete and not whole:
        facts.warnings.append(totals.why_partial("The list", owner.ref, side, count, known))
    elif facts.complete and count and known < 0.8 * count:
        facts.warnings.append(
            f"The list has {known:,} accounts of {count:,}, so it may not be whole."
        )

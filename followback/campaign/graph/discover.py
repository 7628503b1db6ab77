"""Suggesting accounts that might become targets. The operator chooses."""

import contextlib
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from followback import remedies
from followback.campaign.folder import Campaign
from followback.campaign.graph import reserve
from followback.campaign.graph.reach import WITHIN_REACH, Assessor, Reach, reach_of
from followback.campaign.session import Session, connect
from followback.campaign.spending import prices_of
from followback.connectors.base import DOLLAR, CapReachedError, ForbiddenError, UnavailableError
from followback.errors import InputError
from followback.model.planning.problem import require_count
from followback.model.records import Profile, label
from followback.progress import Progress, silent
from followback.storage import accounts, choices, relations, suggestions
from followback.storage.accounts import Account
from followback.storage.suggestions import Suggested
from followback.text import counted

_FOLLOWS = "follows "  # stored reasons start with it, so it cannot be reworded
_FROM_EACH = 25


@dataclass(frozen=True, kw_only=True)
class Suggestion:
    """`chance` is the model's, counting the agent's followers that it was seen to follow.

    For `suggest`, it also counts the friends who could be won first.
    """

    account_id: str
    username: str | None
    name: str | None
    bio: str | None
    followers_count: int | None
    chance: float | None
    reasons: tuple[str, ...]
    reach: Reach = "unknown"

    @property
    def label(self) -> str:
        return label(self.account_id, self.username)


@dataclass(frozen=True, kw_only=True)
class Discovery:
    suggestions: tuple[Suggestion, ...]
    cap_reached: bool
    notes: tuple[str, ...] = ()


def suggest(campaign: Campaign, *, limit: int = 10) -> tuple[Suggestion, ...]:
    """Accounts in the targets' circle that are within reach, from what is stored, at no cost.

    Those that most targets follow come first, up to `limit`. It chooses none, and leaves out
    targets, followers, barred accounts, and those whose size is unknown.
    """
    require_count("limit", limit, 1, 100_000)
    with campaign.database.read() as tx:
        assessor, circle = Assessor(tx, campaign.settings), suggestions.circle(tx)
        numbers = circle["account"]
        _, won, wins = assessor.friends(numbers)
        chances = assessor.chances_of(numbers, won + wins)
        is_open = assessor.is_sized[numbers] & ~np.isin(numbers, list(choices.barred(tx)))
        places = np.flatnonzero(is_open & (chances >= WITHIN_REACH))[:limit]
        best = numbers[places].tolist()
        rows, verdicts = accounts.fetch(tx, best), assessor.assess(best)
    ties = map(_about_ties, circle["followed_by"][places], circle["follows"][places])
    # The page's words leave out advice on a list that is not needed yet.
    return tuple(
        _suggestion(rows[number], verdict.chance, tie, verdict.reason.page)
        for number, tie, verdict in zip(best, ties, verdicts, strict=True)
    )


def _suggestion(account: Account | Suggested, chance: float | None, *reasons: str) -> Suggestion:
    return Suggestion(
        account_id=account.id or account.username or "",
        username=account.username,
        name=account.name,
        bio=account.bio,
        followers_count=account.followers_count,
        chance=chance,
        reasons=reasons,
        reach="unknown" if chance is None else reach_of(chance),
    )


def _about_ties(followed_by: int, follows: int) -> str:
    if followed_by:
        return f"{followed_by:,} of your targets follow{'' if followed_by > 1 else 's'} them."
    return f"They follow {follows:,} of your targets."


def quote_discovery(
    campaign: Campaign,
    *,
    keywords: Iterable[str] = (),
    from_followers: bool = False,
    bios: bool = False,
    limit: int = 100,
) -> float:
    """The most dollars that `discover` would spend with these arguments, without any call.

    Raises InputError for the arguments that `discover` refuses.
    """
    words, prices = _checked(campaign, keywords, bios, limit), prices_of(campaign.settings)
    found = prices.lookup if bios else prices.post + prices.lookup
    return limit * (len(words) * found + from_followers * prices.list_entry) / DOLLAR


def discover(
    campaign: Campaign,
    *,
    keywords: Iterable[str] = (),
    from_followers: bool = False,
    bios: bool = False,
    limit: int = 100,
    progress: Progress = silent,
) -> Discovery:
    """Suggest accounts that might become targets. It chooses none, and leaves the reserve.

    `keywords` are sought in recent posts or, with `bios`, in profiles, which needs a sign-in.
    `from_followers` reads the followers of the agent's followers. `limit`, from 10 to 100,000, is
    the most posts or accounts to buy from each source. With no source, nothing is bought.
    `progress` is called with a label, the work done and the whole.

    Returns these and earlier finds, the likeliest to follow first, less targets and barred
    accounts. `cap_reached` says that the money ran out before the search did.

    Raises InputError without credentials or a cap, or for a keyword that X does not take, and
    FollowbackError if X fails.
    """
    keywords = _checked(campaign, keywords, bios, limit)
    capped, notes = False, []
    if keywords or from_followers:
        with connect(campaign, "discover", progress) as session:
            if bios and not session.connector.signed_in:
                raise InputError("X searches bios only for a user.", remedies.SIGN_IN_FIRST)
            session.meter.kept_back = reserve.kept_back(campaign)
            try:
                for keyword in keywords:
                    notes.append(_search(session, keyword, bios, limit, progress))
                if from_followers:
                    _read_followers_of_followers(session, limit, progress)
            except CapReachedError:
                capped = True
    return Discovery(suggestions=_ranked(campaign), cap_reached=capped, notes=tuple(notes))


def _checked(campaign: Campaign, keywords: Iterable[str], bios: bool, limit: int) -> list[str]:
    """The keywords, checked against X's rules for a query before anything is bought."""
    require_count("limit", limit, 10, 100_000)
    keywords = [keywords] if isinstance(keywords, str) else list(keywords)
    if bios and not keywords:
        raise InputError("A search of bios needs a keyword. Give at least one.")
    for keyword in [] if campaign.simulated else keywords:
        if not keyword.strip():
            raise InputError("A keyword is empty. Give a word to search for.")
        if bios and not re.fullmatch(r"[A-Za-z0-9_' ]{1,50}", keyword):
            raise InputError(
                f"X cannot search bios for {keyword[:60]!r}: it takes up to 50 unaccented Latin "
                "letters, digits, spaces, _ and '. Write it with those, or search posts."
            )
    return keywords


def _search(session: Session, keyword: str, bios: bool, limit: int, progress: Progress) -> str:
    """Returns a sentence on what was found."""
    found: set[str | None] = set()
    reason = f"has {keyword} in their profile" if bios else f"posts about {keyword}"
    for profiles in session.connector.search(keyword, limit, bios=bios):
        _keep(session.campaign, profiles, reason)
        found.update(each.id for each in profiles)
        progress(f"Searching for {keyword}", len(found), limit)
    text = f"The search for {keyword} gave {counted(len(found), 'account')}"
    if len(found) >= limit:
        return f"{text}, which is the limit."
    return f"{text}: X has no more." if bios else f"{text}, the authors of the posts that X found."


def _read_followers_of_followers(session: Session, limit: int, progress: Progress) -> None:
    with session.campaign.database.read() as tx:
        rows = accounts.fetch(tx, relations.at(tx, "followers", tx.revision))
        asked = suggestions.reasons(tx)
    if not rows:
        raise InputError("None of your followers is known.", remedies.CRAWL_OR_ARCHIVE)
    left = limit
    for row in rows.values():
        reason = _FOLLOWS + row.label
        if left > 0 and row.id and row.state == "active" and reason not in asked:
            progress("Reading your followers' followers", limit - left, limit)
            with contextlib.suppress(UnavailableError, ForbiddenError):
                page = session.connector.page(row.id, "followers", None, size=min(left, _FROM_EACH))
                _keep(session.campaign, page.profiles[:left], reason)
                left -= max(len(page.profiles), 1)


def _keep(campaign: Campaign, profiles: list[Profile], reason: str) -> None:
    with campaign.database.write() as tx:
        suggestions.add(tx, profiles, reason, campaign.now(tx))


def _ranked(campaign: Campaign) -> tuple[Suggestion, ...]:
    with campaign.database.read() as tx:
        taken = choices.barred(tx).keys() | choices.weights(tx)
        rows = [row for row in suggestions.gathered(tx) if taken.isdisjoint(row.accounts)]
        if not rows:
            return ()
        assessor = Assessor(tx, campaign.settings)
    overlaps = np.array([sum(r.startswith(_FOLLOWS) for r in row.reasons) for row in rows], float)
    counts = np.array([(row.following_count, row.followers_count) for row in rows], float)
    found = []
    for row, estimate in zip(rows, assessor.chances(overlaps, *counts.T).tolist(), strict=True):
        chance = None if None in (row.following_count, row.followers_count) else estimate
        found.append(_suggestion(row, chance, *row.reasons))
    return tuple(sorted(found, key=lambda each: -(each.chance or 0)))

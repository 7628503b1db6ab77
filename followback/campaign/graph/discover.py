"""Suggesting accounts that might become targets. The operator chooses."""

import contextlib
import re
from collections.abc import Iterable
from dataclasses import dataclass

from followback import remedies
from followback.campaign.folder import Campaign
from followback.campaign.graph import reserve
from followback.campaign.plans.training_data import current_model
from followback.campaign.session import Session, connect
from followback.connectors.base import CapReachedError, ForbiddenError, UnavailableError
from followback.errors import InputError
from followback.model.planning.problem import require_count
from followback.model.records import Profile
from followback.progress import Progress, silent
from followback.storage import accounts, choices, relations, suggestions

_FOLLOWS = "follows "  # stored reasons start with it, so it cannot be reworded
_FROM_EACH = 25


@dataclass(frozen=True, kw_only=True)
class Suggestion:
    """`chance` is the model's, counting the agent's followers that it was seen to follow."""

    account_id: str
    username: str | None
    name: str | None
    bio: str | None
    followers_count: int | None
    chance: float | None
    reasons: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Discovery:
    suggestions: tuple[Suggestion, ...]
    cap_reached: bool
    notes: tuple[str, ...] = ()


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
    require_count("limit", limit, 10, 100_000)
    keywords = [keywords] if isinstance(keywords, str) else list(keywords)
    if bios and not keywords:
        raise InputError("A search of bios needs a keyword. Give at least one.")
    for keyword in [] if campaign.simulated else keywords:
        _require_searchable(keyword, bios)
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


def _require_searchable(keyword: str, bios: bool) -> None:
    """X's rules for a query, checked before anything is bought."""
    if not keyword.strip():
        raise InputError("A keyword is empty. Give a word to search for.")
    if bios and not re.fullmatch(r"[A-Za-z0-9_' ]{1,50}", keyword):
        raise InputError(
            f"X cannot search bios for {keyword[:60]!r}: it takes up to 50 unaccented Latin "
            "letters, digits, spaces, _ and '. Write it with those, or search posts."
        )


def _search(session: Session, keyword: str, bios: bool, limit: int, progress: Progress) -> str:
    """Returns a sentence on what was found."""
    found: set[str | None] = set()
    reason = f"has {keyword} in its profile" if bios else f"posts about {keyword}"
    for profiles in session.connector.search(keyword, limit, bios=bios):
        _keep(session.campaign, profiles, reason)
        found.update(each.id for each in profiles)
        progress(f"Searching for {keyword}", len(found), limit)
    text = f"The search for {keyword} gave {len(found):,} accounts"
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
        rows, model = suggestions.gathered(tx), current_model(tx, campaign.settings)
        taken = choices.barred(tx).keys() | choices.weights(tx)
    found = []
    for row in (row for row in rows if row.account not in taken):
        chance = None
        overlap = sum(reason.startswith(_FOLLOWS) for reason in row.reasons)
        if row.following_count is not None and row.followers_count is not None:
            chance = model.chance(overlap, row.following_count, row.followers_count)
        found.append(
            Suggestion(
                account_id=row.id,
                username=row.username,
                name=row.name,
                bio=row.bio,
                followers_count=row.followers_count,
                chance=chance,
                reasons=tuple(row.reasons),
            )
        )
    return tuple(sorted(found, key=lambda each: -(each.chance or 0)))

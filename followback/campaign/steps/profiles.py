"""What a card says of an account, and the profiles that wait for a look."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from followback.campaign import rehearsal
from followback.campaign.folder import Campaign
from followback.campaign.plans import shortlist
from followback.connectors.x import links
from followback.model.network.counts import RANGES
from followback.storage import accounts, choices, neighbours, vettings
from followback.storage.accounts import Account
from followback.storage.transaction import Transaction
from followback.storage.vettings import Shortlisted
from followback.text import listed

_FOLLOWING = RANGES["following_count"].values()


@dataclass(frozen=True, kw_only=True)
class ProfileCard:
    """A count is None where it is not known, and its range is then the rough one, if there is one.

    `worth_a_step` says what would make them worth one. It is None once their size is known.
    """

    account_id: str
    label: str
    name: str | None
    bio: str | None
    profile_url: str
    is_target: bool
    why: str = ""
    following_count: int | None = None
    followers_count: int | None = None
    following_range: str | None = None
    followers_range: str | None = None
    worth_a_step: str | None = None

    @property
    def size(self) -> str:
        """Such as `1,200 followers, 0-500 following`. Empty if nothing is known."""
        sides = {
            "followers": (self.followers_count, self.followers_range),
            "following": (self.following_count, self.following_range),
        }
        shown = {side: rough if n is None else f"{n:,}" for side, (n, rough) in sides.items()}
        return ", ".join(f"{text} {side}" for side, text in shown.items() if text)


def cards(campaign: Campaign, tx: Transaction, numbers: Iterable[int]) -> dict[int, ProfileCard]:
    if not (named := accounts.fetch(tx, numbers)):
        return {}
    ranges, entries = vettings.ranges(tx), vettings.shortlist(tx)
    targets, site = choices.weights(tx), rehearsal.stand_in(campaign, tx) or links.X_SITE
    chosen = {*targets, *choices.marked(tx, "keep")}

    def card(number: int, account: Account) -> ProfileCard:
        line = _worth_a_step(None if number in chosen else entries.get(number))
        has_counts = None not in (account.following_count, account.followers_count)
        return ProfileCard(
            account_id=account.ref,
            label=account.label,
            name=account.name,
            bio=account.bio,
            profile_url=links.profile(account.id, account.username, site),
            is_target=number in targets,
            following_count=account.following_count,
            followers_count=account.followers_count,
            following_range=ranges["following_count"].get(number),
            followers_range=ranges["followers_count"].get(number),
            worth_a_step=None if has_counts or number in ranges["followers_count"] else line,
        )

    return {number: card(number, account) for number, account in named.items()}


def to_vet(campaign: Campaign, tx: Transaction) -> tuple[ProfileCard, ...]:
    """The shortlist's accounts that are still to be looked at, best first."""
    if not (numbers := [each.account for each in shortlist.waiting(tx)]):
        return ()
    found, barred = cards(campaign, tx, numbers), choices.barred(tx, reposts=True)
    friends = neighbours.friends_among(tx, choices.weights(tx).keys() - barred.keys(), numbers)
    targets = accounts.fetch(tx, friends)

    def with_reason(number: int) -> ProfileCard:
        fans = [each.label for n, each in targets.items() if number in friends[n]]
        why = followed_by_targets(fans) if fans else "Someone in your plan follows them."
        if found[number].is_target:
            why = "One of your targets. Their size tells whether those they follow are worth steps."
        return replace(found[number], why=why)

    return tuple(with_reason(number) for number in numbers if number in found)


def followed_by_targets(labels: list[str]) -> str:
    if len(labels) == 1:
        return f"Your target {labels[0]} follows them."
    return f"Your targets {listed(labels)} follow them."


def _worth_a_step(entry: Shortlisted | None) -> str:
    if entry is None or entry.most_followers[0] is None:
        return "Worth a step at any size, but their size makes the forecast better."
    parts: list[str] = []
    for following, most in zip(_FOLLOWING, entry.most_followers, strict=True):
        if most == 0:
            continue
        followers = "any number" if most is None else f"{most:,.0f}"
        if not parts:
            followers = f"up to about {followers} followers" if most else "any number of followers"
        condition = f" if they follow over {following.low:,}" if following.low else ""
        parts.append(followers + condition)
        if most is None:
            break
    if not parts:
        return "Worth a step only if they follow very many accounts and have very few followers."
    return f"Worth a step with {'; '.join(parts)}."


def seems_worth_a_step(card: ProfileCard, entry: Shortlisted | None) -> bool | None:
    """What the card's line says of the size that is now known. None if it cannot tell."""
    following = _typical("following_count", card.following_count, card.following_range)
    followers = _typical("followers_count", card.followers_count, card.followers_range)
    if entry is None or following is None or followers is None:
        return None
    most = entry.most_followers[sum(following >= each.high for each in _FOLLOWING)]
    return most is None or followers <= most


def _typical(name: str, count: int | None, rough: str | None) -> int | None:
    return RANGES[name][rough].typical if count is None and rough else count

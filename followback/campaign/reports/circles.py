"""Each target's friends: how many are known, won and planned."""

from dataclasses import dataclass

from followback.campaign import rehearsal
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.connectors.x import links
from followback.storage import accounts, choices, coverage, looks, neighbours, relations


@dataclass(frozen=True, kw_only=True)
class FriendSummary:
    """`known` is None while nothing of the target's list is known.

    `won` and `planned` are the labels of its known friends that follow the operator, and that the
    plan will approach. `won` is only a floor unless `followers_known`.
    """

    label: str
    name: str | None
    profile_url: str
    following_url: str | None
    following_count: int | None
    followers_count: int | None
    known: int | None
    won: tuple[str, ...]
    planned: tuple[str, ...]
    followers_known: bool
    kept: bool


def circles(campaign: Campaign, numbers: list[int] | None = None) -> dict[str, FriendSummary]:
    """Of the targets, or of the accounts with these `numbers`; by id, or else by handle."""
    with campaign.database.read() as tx:
        targets = numbers or list(choices.weights(tx))
        coming = [step.account for step in candidates.upcoming(tx, campaign.settings)]
        won = neighbours.friends_among(tx, targets, relations.at(tx, "followers"))
        planned, known = (
            neighbours.friends_among(tx, targets, coming),
            neighbours.friend_counts(tx, targets),
        )
        friends = {friend for each in (*won.values(), *planned.values()) for friend in each}
        named, listed = accounts.fetch(tx, {*targets, *friends}), coverage.with_friends(tx)
        kept, followers_known = choices.marked(tx, "keep"), looks.has_list(tx, "followers")
        site = rehearsal.stand_in(campaign, tx) or links.X_SITE

    def circle(target: accounts.Account) -> FriendSummary:
        has_page = target.username and site == links.X_SITE
        return FriendSummary(
            label=target.label,
            name=target.name,
            profile_url=links.profile(target.id, target.username, site),
            following_url=f"{links.profile(None, target.username)}/following" if has_page else None,
            following_count=target.following_count,
            followers_count=target.followers_count,
            known=known.get(target.number, 0) if target.number in listed else None,
            won=tuple(named[each].label for each in won.get(target.number, ())),
            planned=tuple(named[each].label for each in planned.get(target.number, ())),
            followers_known=followers_known,
            kept=target.number in kept,
        )

    return {named[each].ref: circle(named[each]) for each in targets}

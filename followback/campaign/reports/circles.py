"""Each target's friends: how many are known, won, waiting and planned."""

from dataclasses import dataclass

from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.campaign.steps.profiles import ProfileCard, cards
from followback.connectors.x import links
from followback.storage import accounts, choices, coverage, interactions, neighbours, relations


@dataclass(frozen=True, kw_only=True)
class FriendSummary(ProfileCard):
    """`known` is None while nothing of the target's list is known.

    The tuples hold labels of known friends: those `won` by a step, those who followed `before` any
    step to them, those approached and `waiting`, and those `planned`.
    """

    following_url: str | None
    known: int | None
    won: tuple[str, ...]
    before: tuple[str, ...]
    waiting: tuple[str, ...]
    planned: tuple[str, ...]
    kept: bool


def circles(campaign: Campaign, numbers: list[int] | None = None) -> dict[str, FriendSummary]:
    """Of the targets, or of the accounts with these `numbers`; by id, or else by handle."""
    with campaign.database.read() as tx:
        targets = numbers or list(choices.weights(tx))
        kinds = {step.account: "planned" for step in candidates.upcoming(tx, campaign.settings)}
        steps = {step.account: step for step in interactions.log(tx) if step.account}
        now = campaign.now(tx)
        for number, step in steps.items():
            if step.is_open and step.is_in_its_week(now):
                kinds[number] = "waiting"
        ours = {n for n, step in steps.items() if not step.moot and step.mode != "imported"}
        for number in relations.at(tx, "followers"):
            kinds[number] = "won" if number in ours else "before"
        friends = neighbours.friends_among(tx, targets, kinds)
        named = accounts.fetch(tx, set(targets).union(*friends.values()))
        known, listed = neighbours.friend_counts(tx, targets), coverage.with_friends(tx)
        people, kept = cards(campaign, tx, targets), choices.marked(tx, "keep")

    def circle(number: int) -> FriendSummary:
        def labels(kind: str) -> tuple[str, ...]:
            return tuple(named[n].label for n in friends.get(number, ()) if kinds[n] == kind)

        card, username = people[number], named[number].username
        has_page = username and card.profile_url.startswith(f"{links.X_SITE}/")
        return FriendSummary(
            **vars(card),
            following_url=f"{links.profile(None, username)}/following" if has_page else None,
            known=known.get(number, 0) if number in listed else None,
            won=labels("won"),
            before=labels("before"),
            waiting=labels("waiting"),
            planned=labels("planned"),
            kept=number in kept,
        )

    return {named[each].ref: circle(each) for each in targets}

"""Recording what the operator sees on a profile before any step. It uses no step."""

from dataclasses import replace
from datetime import datetime

from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.names import known
from followback.campaign.plans import candidates
from followback.campaign.steps import profiles
from followback.errors import InputError
from followback.formats.x.pasted import read_count, read_pasted
from followback.model.network.counts import RANGES
from followback.model.records import Profile
from followback.storage import accounts, choices, looks, proposals, relations, vettings
from followback.storage.accounts import Account
from followback.storage.transaction import Transaction
from followback.storage.vettings import Verdict, Vetting

VERDICTS: dict[Verdict, str] = {
    "famous": "too famous",
    "inactive": "inactive",
    "not-for-me": "not for you",
    "followed": "you follow them already",
}
FAMOUS = "100K+"


def vet(
    campaign: Campaign,
    account: str,
    verdict: Verdict | None = None,
    *,
    followers: int | str | None = None,
    following: int | str | None = None,
    profile: str | None = None,
    undo: bool = False,
) -> str:
    """Record what an account's profile shows, and return that in words. It uses no step.

    `followers` and `following` are counts, such as `1.2K`, or ranges: `0-500`, `500-2K`, and then
    `2K-10K`, `10K-100K` or `100K+` for followers and `2K+` for following. A range stays uncertain
    in plans and in learning. `profile` is a copied profile page, as text or HTML.

    The `verdict` `inactive` or `not-for-me` skips the account. `famous` means over 100K followers,
    and skips any but a target. `followed` says that the operator follows them already.
    `undo` takes back the last record of the account. The next `tick` plans with it.
    Raises InputError for an unknown account, a bad value, and where there is nothing to undo.
    """
    if campaign.simulated:
        raise InputError("A simulated campaign has no profiles to look at.")
    if verdict not in (None, *VERDICTS):
        raise InputError(f"The verdict is {verdict!r}. Choose {', '.join(VERDICTS)}.")
    if undo == any(each is not None for each in (verdict, followers, following, profile)):
        raise InputError("Give a size, a pasted profile or a verdict, or else only an undo.")
    seen, follows_you = (Profile(None), False) if profile is None else _read_profile(profile)
    if verdict == "famous" and followers is None:
        followers = FAMOUS
    ranges = {}
    for name, given in ("following_count", following), ("followers_count", followers):
        if (text := str(given).strip().upper()) in RANGES[name]:
            ranges[name] = text
        elif given is not None:
            seen = replace(seen, **{name: _count(name, text)})  # type: ignore[arg-type]
    with campaign.database.write() as tx:
        subject, now = known(tx, account), campaign.now(tx)
        if subject.number == tx.state.agent:
            raise InputError(f"{subject.label} is your own account. Name the one that you saw.")
        if undo:
            return _undo(tx, subject, now)
        vetting = Vetting(
            account=subject.number,
            verdict=verdict,
            following_range=ranges.get("following_count"),
            followers_range=ranges.get("followers_count"),
            added=tx.revision,
        )
        before = _facts(tx, subject.number)
        _apply(tx, subject, vetting, seen, now)
        if follows_you and subject.number not in relations.at(tx, "followers"):
            looks.add_part(tx, "followers", evidence.numbers([subject.number]), now)
            evidence.update(tx, now, ["followers"])
        if _facts(tx, subject.number) == before:
            vettings.withdraw(tx, vetting)
        return _conclude(campaign, tx, subject.number, verdict)


def _conclude(campaign: Campaign, tx: Transaction, number: int, verdict: Verdict | None) -> str:
    """Take back an offered step that the look has put in doubt, and say where things stand."""
    card = profiles.cards(campaign, tx, [number])[number]
    said = f"{card.label}: {VERDICTS[verdict] if verdict else card.size or 'no counts'}."
    if reason := candidates.barred(tx, campaign.settings).get(number):
        proposals.remove(tx, [number])
        said = said if verdict else f"{said} {card.label} {reason}."
        return f"{said} Plans will leave them out."
    if number in choices.weights(tx) or number in choices.marked(tx, "keep"):
        return f"{said} They stay in the plan."
    is_worth_it = profiles.seems_worth_a_step(card, vettings.shortlist(tx).get(number))
    if is_worth_it:
        return f"{said} They are probably worth a step."
    proposals.remove(tx, [number])
    if is_worth_it is None:
        return f"{said} The next plan will weigh that."
    return f"{said} They are probably not worth a step."


def _read_profile(text: str) -> tuple[Profile, bool]:
    """What a copied profile shows, and whether it says "Follows you"."""
    found = read_pasted(text)
    if found.owner.following_count is None and found.owner.followers_count is None:
        remedy = "Open the profile, select everything, and copy it; or type its counts."
        raise InputError(*found.warnings or ["The text has no counts of a profile."], remedy)
    return found.owner, found.owner.username in found.follows_you


def _count(name: str, text: str) -> int:
    try:
        return read_count(text)
    except InputError:
        raise InputError(
            f"The {name.replace('_', ' ')} is {text[:40]!r}. Give it as the profile shows it, or "
            f"one of {', '.join(RANGES[name])}."
        ) from None


def _apply(
    tx: Transaction, subject: Account, vetting: Vetting, seen: Profile, now: datetime
) -> None:
    number, verdict = subject.number, vetting.verdict
    if seen.username and subject.username and seen.username.lower() != subject.username.lower():
        raise InputError(
            f"This is the profile of @{seen.username}, not of {subject.label}. Copy theirs."
        )
    vettings.add(tx, vetting)
    if seen != Profile(None):
        # A paste proves no tie between a handle and an id.
        named = replace(seen, id=subject.id, username=None if subject.id else subject.username)
        accounts.store(tx, [named], "the operator", now)
    stays = verdict in (None, "followed") or (verdict == "famous" and number in choices.weights(tx))
    if verdict == "followed" and number not in relations.at(tx, "following"):
        looks.add(tx, "following", evidence.of_accounts(now, "operator", {number: True}))
        evidence.update(tx, now, ["following"])
    elif not stays and number not in choices.marked(tx, "skipped"):
        choices.set_mark(tx, [number], "skipped")


def _facts(tx: Transaction, number: int) -> object:
    """All that a vetting can change, to tell a repeat from news."""
    ranges = [each.get(number) for each in vettings.ranges(tx).values()]
    return accounts.fetch(tx, [number]), ranges, choices.barred(tx).get(number)


def _undo(tx: Transaction, subject: Account, now: datetime) -> str:
    made = [each for each in vettings.standing(tx) if each.account == subject.number]
    if not made:
        raise InputError(f"Nothing is recorded from the profile of {subject.label} to undo.")
    last = made[-1]
    vettings.withdraw(tx, last)
    choices.undo_marks(tx, subject.number, last.added)
    accounts.undo_counts(tx, subject.number, last.added)
    for look in looks.entries(tx):
        if look.added == last.added:
            looks.withdraw(tx, look.look)
            evidence.update(tx, now, [look.side])
    return f"What you last recorded from the profile of {subject.label} is taken back."

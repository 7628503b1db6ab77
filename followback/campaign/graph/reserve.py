"""The money that the rest of a campaign needs, which lists must leave."""

import math
from dataclasses import replace

from followback import remedies
from followback.campaign.calendar import pace, slots
from followback.campaign.folder import Campaign
from followback.campaign.graph.incremental_followers import RUN, LastFullRead
from followback.campaign.settings import Settings
from followback.campaign.spending import cap_of, prices_of
from followback.connectors.base import DOLLAR, Prices
from followback.messages import Message
from followback.model.records import OUTCOME_WINDOW
from followback.storage import interactions

_POSTS_A_STEP = 5
_OFFERS_A_STEP = 1.25  # some steps are skipped, or offered again
_NEWCOMERS_A_STEP = 0.5  # each is read once when observing


def own_prices(settings: Settings) -> Prices:
    """The prices for the credentials at hand: one's own lists are cheap only when signed in."""
    prices = prices_of(settings)
    return prices if _is_signed_in(settings) else replace(prices, own_list_entry=prices.list_entry)


def needed(campaign: Campaign) -> int:
    """What the remaining steps and their observing should cost, in millionths of a dollar."""
    settings = campaign.settings
    if campaign.simulated:
        return 0
    if settings.crawl.reserve_usd is not None:
        return round(settings.crawl.reserve_usd * DOLLAR)
    with campaign.database.read() as tx:
        now = campaign.now(tx)
        times, waiting = slots.expected(tx, settings, now), len(interactions.awaiting(tx))
        steps, known = min(slots.steps_left(tx, settings), len(times)), LastFullRead.read(tx)
    if not steps and not waiting:
        return 0
    prices, signed_in = own_prices(settings), _is_signed_in(settings)
    length = max([now, *times]) - now + OUTCOME_WINDOW
    looks = math.ceil(length.total_seconds() / 60 / settings.serve.observe_minutes)
    look_cost = prices.lookup + (RUN + 1) * prices.own_list_entry
    observing = looks * look_cost + _NEWCOMERS_A_STEP * steps * prices.own_list_entry
    if signed_in and known is None:  # each open outcome is then looked up, for a week
        looks_a_week = OUTCOME_WINDOW.total_seconds() / 60 / settings.serve.observe_minutes
        observing = prices.lookup * (looks + (steps + waiting) * looks_a_week)
    stepping = steps * _cost_of_a_step(settings, prices)
    if signed_in:  # the sign-in's own account is looked up once a day
        stepping += length / pace.DAY * prices.lookup
    cent = DOLLAR // 100
    return math.ceil((stepping + observing) / cent) * cent


def share_of(cap: int, need: int, settings: Settings) -> int:
    """What is kept back of `cap`. A need that was worked out takes at most half of a small cap."""
    return min(need, cap // 2 if settings.crawl.reserve_usd is None else cap)


def kept_back(campaign: Campaign) -> int:
    return share_of(cap_of(campaign.settings) or 0, needed(campaign), campaign.settings)


def shortfall(campaign: Campaign) -> list[str]:
    """A note, if less is kept back than the campaign needs."""
    if (need := needed(campaign)) <= kept_back(campaign):
        return []
    return [
        Message(
            f"The steps and observing may need ${need / DOLLAR:,.2f} in all.",
            "Once the cap is spent, steps come with no post, and",
            remedies.ANSWER_BY_HAND,
        )
    ]


def _cost_of_a_step(settings: Settings, prices: Prices) -> float:
    posts, writes = (0, 1) if settings.steps.kind == "follow" else (_POSTS_A_STEP, 2)
    offer = _OFFERS_A_STEP * (prices.lookup + posts * prices.post)
    if settings.mode != "api":
        return offer
    # Sending looks up both accounts again, and each batch of offers the operator's.
    return offer + 3 * prices.lookup + writes * prices.write


def _is_signed_in(settings: Settings) -> bool:
    if settings.connector == "simulated" or settings.x.playback:
        return False
    from followback.connectors.x.credentials import load_grant  # slow to import

    return load_grant() is not None

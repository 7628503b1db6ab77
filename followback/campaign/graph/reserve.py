"""The money that the rest of a campaign needs, which lists must leave."""

import math
from datetime import timedelta

from followback import remedies
from followback.campaign.calendar import pace, slots
from followback.campaign.folder import HEARTBEAT, Campaign
from followback.campaign.graph.frontier import TYPICAL_LIST
from followback.campaign.graph.incremental_followers import RUN, LastFullRead
from followback.campaign.plans import candidates
from followback.campaign.settings import Settings
from followback.campaign.spending import cap_of, is_signed_in, prices_of, usd
from followback.connectors.base import DOLLAR, Prices
from followback.messages import Message
from followback.model.records import OUTCOME_WINDOW
from followback.storage import accounts, choices, coverage, interactions, plans
from followback.storage.transaction import Transaction

_POSTS_A_STEP = 5  # X's smallest page
# Some steps are skipped, or offered again.
_OFFERS_A_STEP = {"most": 1.25, "likely": 1.1}
NEWCOMERS_A_STEP = {"most": 0.5, "likely": 0.2}
"""New followers, each of whom is read once when observing."""


def needed(campaign: Campaign, planned: int | None = None) -> int:
    """What the remaining steps and their observing should cost, in millionths of a dollar.

    `planned` is how many steps a fresh plan takes, where the caller has made one.
    """
    settings, is_likely = campaign.settings, campaign.settings.crawl.reserve_for == "likely"
    if campaign.simulated:
        return 0
    if settings.crawl.reserve_usd is not None:
        return round(settings.crawl.reserve_usd * DOLLAR)
    with campaign.database.read() as tx:
        now = campaign.now(tx)
        times, waiting = slots.expected(tx, settings, now), len(interactions.awaiting(tx))
        steps, known = min(slots.steps_left(tx, settings), len(times)), LastFullRead.read(tx)
        if is_likely:
            steps = min(steps, _steps_planned(tx, settings) if planned is None else planned)
        agent = accounts.agent(tx)
    if not steps and not waiting:
        return 0
    signed_in = is_signed_in(settings)
    prices = prices_of(settings, signed_in=signed_in)
    length, interval = max([now, *times]) - now + OUTCOME_WINDOW, _time_between_looks(campaign)
    looks = math.ceil(length / interval)
    newcomers = NEWCOMERS_A_STEP[settings.crawl.reserve_for] * steps
    observing = looks * prices.lookup + (looks * (RUN + 1) + newcomers) * prices.own_list_entry
    if signed_in and known is None:
        followers = agent.followers_count if agent else None
        whole_list = (TYPICAL_LIST if followers is None else followers) * prices.own_list_entry
        open_at_once = waiting + steps * OUTCOME_WINDOW / length
        if is_likely and whole_list <= open_at_once * prices.lookup:
            observing += whole_list
        else:  # each open outcome is looked up, for a week
            observing = prices.lookup * (looks + (steps + waiting) * (OUTCOME_WINDOW / interval))
    stepping = steps * _cost_of_a_step(settings, prices)
    if signed_in:  # the sign-in's own account is looked up once a day
        stepping += length / pace.DAY * prices.lookup
    cent = DOLLAR // 100
    return math.ceil((stepping + observing) / cent) * cent


def _steps_planned(tx: Transaction, settings: Settings) -> int:
    """The latest plan's steps, or the whole budget while lists may still lengthen the plan."""
    last, targets = plans.latest(tx), choices.weights(tx).keys()
    unread = targets - coverage.with_friends(tx) - candidates.ruled_out(tx, settings).keys()
    if not last or unread or last.revision < tx.state.graph_revision:
        return settings.budget
    return len(candidates.upcoming(tx, settings))


def _time_between_looks(campaign: Campaign) -> timedelta:
    """An operator checks once a day, and `serve` on its schedule."""
    settings = campaign.settings
    scheduled = timedelta(minutes=settings.serve.observe_minutes)
    is_served = settings.mode == "api" or (campaign.folder / HEARTBEAT).exists()
    return scheduled if is_served or settings.crawl.reserve_for == "most" else pace.DAY


def share_of(cap: int, need: int, settings: Settings) -> int:
    """What is kept back of `cap`. A need that was worked out takes at most half of a small cap."""
    return min(need, cap // 2 if settings.crawl.reserve_usd is None else cap)


def kept_back(campaign: Campaign, planned: int | None = None) -> int:
    return share_of(cap_of(campaign.settings) or 0, needed(campaign, planned), campaign.settings)


def shortfall(need: int, kept: int) -> list[str]:
    """A note, if less is kept back than the campaign needs."""
    if need <= kept:
        return []
    text = f"The steps and observing may need {usd(need)} in all."
    after = "Once the cap is spent, steps come with no post, and"
    return [Message(text, after, remedies.ANSWER_BY_HAND)]


def _cost_of_a_step(settings: Settings, prices: Prices) -> float:
    posts, writes = (0, 1) if settings.steps.kind == "follow" else (_POSTS_A_STEP, 2)
    offer = _OFFERS_A_STEP[settings.crawl.reserve_for] * (prices.lookup + posts * prices.post)
    if settings.mode != "api":
        return offer
    # Sending looks up both accounts again, and each batch of offers the operator's.
    return offer + 3 * prices.lookup + writes * prices.write

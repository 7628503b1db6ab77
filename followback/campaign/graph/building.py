"""Holding the steps until the scheduled crawl has built the graph, where the operator allows it."""

from followback import remedies
from followback.campaign.folder import LAST_CYCLE, Campaign
from followback.campaign.graph.frontier import Frontier
from followback.campaign.settings import Settings
from followback.messages import Message
from followback.storage import choices, follows, journal
from followback.storage.transaction import Transaction


def is_pending(tx: Transaction, settings: Settings) -> bool:
    """Whether there is a target that no finished crawl has seen."""
    if not settings.serve.build_graph:
        return False
    last = journal.last_attempt(tx, "build")
    return bool(choices.weights(tx).keys() - set(last.facts["targets"] if last else ()))


def note_crawl(campaign: Campaign, frontier: Frontier, *, failed: bool, capped: bool) -> None:
    """A crawl builds the graph unless a target's list `failed`, or the cap bought no list."""
    bought_nothing = capped and not frontier.graph.listed.any()
    if len(frontier.targets) and (failed or bought_nothing):
        return
    if campaign.settings.serve.build_graph:
        with campaign.database.write() as tx:
            journal.add(tx, "build", "", parameters={"targets": list(choices.weights(tx))})


def notices(campaign: Campaign, tx: Transaction) -> list[str]:
    """A warning if the cycle has money for the graph, but is not allowed to spend it."""
    settings = campaign.settings
    may_be_asked = settings.x.max_spend_usd and not settings.serve.build_graph
    if not may_be_asked or not (campaign.folder / LAST_CYCLE).exists() or follows.sizes(tx).follows:
        return []
    text = "No list has been read, so plans can only approach the targets directly."
    return [Message(text, remedies.ALLOW_BUILDING, code="not_allowed")]

"""Recording a step, sending one, and finding out what became of one that was cut off."""

from datetime import datetime, timedelta

from followback.campaign.folder import Campaign
from followback.campaign.plans.inputs import is_approved
from followback.campaign.session import Session
from followback.campaign.steps import guards
from followback.connectors.base import RefusedError, UnavailableError
from followback.errors import InputError
from followback.model.follow import Kind
from followback.storage import accounts, follows, interactions, plans, proposals
from followback.storage.database import Row, Transaction

_IN_FLIGHT = timedelta(minutes=2)


def record_step(
    tx: Transaction, account: int, mode: str, kind: Kind, post_id: str | None, now: datetime
) -> int:
    """Log an approach with its features as they stand; return the interaction's number."""
    agent = tx.state["agent"]
    rows = accounts.fetch(tx, [account, agent or account])
    row, own = rows[account], rows.get(agent, {})
    overlap = follows.overlaps(tx, [account]).get(account)
    counts = row["following_count"], row["followers_count"]
    step = plans.last_step_for(tx, account) or {}
    if overlap is None or None in counts:
        predicted = step.get("chance")
    else:
        predicted = plans.model_of(plans.adopted(tx)).for_kind(kind).chance(overlap, *counts)
    proposals.remove(tx, [account])
    entry = {
        "account": account,
        "plan": step.get("plan"),
        "mode": mode,
        "state": "sent" if mode == "assisted" else "sending",
        "kind": kind,
        "post_id": None if kind == "follow" else post_id,
        "sent_at": now,
        "overlap": overlap,
        "following_count": counts[0],
        "followers_count": counts[1],
        "agent_id": own.get("id"),
        "agent_following_count": own.get("following_count"),
        "agent_followers_count": own.get("followers_count"),
        "predicted": predicted,
    }
    return interactions.add(tx, [entry])


def send(session: Session, account: Row) -> bool:
    """Send one step if, after a last look at the account, the guards and its approval allow."""
    campaign, connector, settings = session.campaign, session.connector, session.campaign.settings
    agent, number = _acting_agent(session), account["account"]
    if number not in (found := session.look_up([account])):
        return False
    account_id, post_id = found[number].profile.id or "", None
    if (
        campaign.simulated
        and settings.steps.kind != "follow"
        and found[number].profile.state == "active"
    ):
        post_id = getattr(connector.latest_post(account_id), "id", None)
    with campaign.database.write() as tx:
        now = campaign.now(tx)
        if not campaign.simulated:
            proposal = proposals.of_mode(tx, "api").get(number)
            if not proposal or not is_approved(proposal, now):
                return False
            post_id = proposal["post_id"]
        if not guards.allows(tx, settings, now, number):
            return False
        kind: Kind = "follow+repost" if post_id else "follow"
        # The intent is committed first, so that a crash leaves a doubt and never a second send.
        interaction = record_step(tx, number, settings.mode, kind, post_id, now)
    try:
        connector.follow(agent["id"], account_id)
    except RefusedError as error:
        with campaign.database.write() as tx:
            interactions.withdraw(tx, interaction)
        if not isinstance(error, UnavailableError):
            raise
        session.note_state(account, error.state)
        return False
    try:
        if post_id:
            connector.repost(agent["id"], post_id)
    except RefusedError as error:
        _confirm(campaign, interaction, "follow")
        if not isinstance(error, UnavailableError):
            raise
    else:
        _confirm(campaign, interaction, kind)
    return True


def in_doubt(tx: Transaction) -> list[Row]:
    return [row for row in interactions.awaiting(tx) if row["state"] == "sending"]


def settle_doubts(session: Session, doubts: list[Row]) -> None:
    """Ask the network what happened. A step that never arrived needs a new approval."""
    campaign, agent = session.campaign, _acting_agent(session)
    with campaign.database.read() as tx:
        rows = accounts.fetch(tx, [row["account"] for row in doubts])
    found = session.look_up(list(rows.values()))
    for row in doubts:
        relation = found.get(row["account"])
        if relation and relation.we_follow:
            whole = row["post_id"] and session.connector.has_reposted(agent["id"], row["post_id"])
            _confirm(campaign, row["interaction"], "follow+repost" if whole else "follow")
        elif relation and (campaign.simulated or campaign.now() - row["sent_at"] > _IN_FLIGHT):
            with campaign.database.write() as tx:
                interactions.withdraw(tx, row["interaction"])


def _confirm(campaign: Campaign, interaction: int, kind: Kind) -> None:
    with campaign.database.write() as tx:
        interactions.confirm(tx, interaction, kind)


def _acting_agent(session: Session) -> Row:
    if not session.connector.signed_in or session.agent is None:
        raise InputError("Steps through the API need a sign-in. Run `followback login --write`.")
    return session.agent

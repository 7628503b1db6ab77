"""Sending a step, and finding out what became of one that was cut off."""

from datetime import timedelta

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.campaign.session import Session
from followback.campaign.steps import guards
from followback.campaign.steps.record import record_step
from followback.connectors.base import BarredError, RefusedError, UnavailableError
from followback.errors import InputError
from followback.model.response.follow import Kind
from followback.storage import accounts, interactions, proposals
from followback.storage.accounts import Account
from followback.storage.interactions import StoredInteraction

_IN_FLIGHT = timedelta(minutes=2)


def send(session: Session, account: Account) -> bool:
    """Send one step if, after a last look at the account, the guards and its approval allow."""
    campaign, connector = session.campaign, session.connector
    agent, number = _acting_agent(session), account.number
    if number not in (found := session.look_up([account])):
        return False
    profile, post = found[number].profile, None
    if campaign.simulated and profile.state == "active":
        [post] = connector.recent_posts(profile.id or "")
    with campaign.database.write() as tx:
        # Read here, since they may have changed while this waited for a lock or a reply.
        settings, now = campaign.settings, campaign.now(tx)
        post_id = post.id if post else None
        if not campaign.simulated:
            proposal = proposals.of_mode(tx, "api").get(number)
            if settings.mode != "api" or not proposal or not proposal.is_approved(now):
                return False
            post_id = proposal.post_id
        if not guards.allows(tx, settings, now, number):
            return False
        post_id = None if settings.steps.kind == "follow" else post_id
        kind: Kind = "follow+repost" if post_id else "follow"
        if candidates.kind_for(tx, settings, number) == "repost":
            if not post_id:
                return False
            kind = "repost"
        # The intent is committed first, so that a crash leaves a doubt and never a second send.
        interaction = record_step(tx, settings, number, settings.mode, kind, post_id, now)
    try:
        if kind == "repost":
            connector.repost(agent.ref, post_id or "")
        else:
            connector.follow(agent.ref, profile.id or "")
    except RefusedError as error:
        _withdraw(campaign, interaction)
        if isinstance(error, BarredError):
            session.bar(account, error.bar)
        elif isinstance(error, UnavailableError):
            session.note_state(account, error.state)
        else:
            raise
        return False
    try:
        if post_id and kind != "repost":
            connector.repost(agent.ref, post_id)
    except RefusedError as error:
        _confirm(campaign, interaction, "follow")
        if not isinstance(error, UnavailableError | BarredError):
            raise
    else:
        _confirm(campaign, interaction, kind)
    return True


def confirm_unconfirmed_sends(session: Session, doubts: list[StoredInteraction]) -> None:
    """Ask the network what happened. A step that never arrived needs a new approval."""
    campaign, agent = session.campaign, _acting_agent(session)
    with campaign.database.read() as tx:
        asked = accounts.fetch(tx, [step.account or 0 for step in doubts])
    found = session.look_up(list(asked.values()))
    for step in doubts:
        relation = found.get(step.account or 0)
        if relation is None or relation.we_follow is None:
            continue
        if step.kind == "repost":
            arrived = session.connector.has_reposted(agent.ref, step.post_id or "")
        else:
            arrived = relation.we_follow
        if arrived and step.kind == "repost":
            _confirm(campaign, step.interaction, "repost")
        elif arrived:
            whole = step.post_id and session.connector.has_reposted(agent.ref, step.post_id)
            _confirm(campaign, step.interaction, "follow+repost" if whole else "follow")
        elif campaign.simulated or (step.sent_at and campaign.now() - step.sent_at > _IN_FLIGHT):
            _withdraw(campaign, step.interaction)
    with campaign.database.write() as tx:
        evidence.update(tx, campaign.now(tx), ["followers"])


def _confirm(campaign: Campaign, interaction: int, kind: Kind) -> None:
    with campaign.database.write() as tx:
        interactions.confirm(tx, interaction, kind)


def _withdraw(campaign: Campaign, interaction: int) -> None:
    with campaign.database.write() as tx:
        interactions.withdraw(tx, interaction)


def _acting_agent(session: Session) -> Account:
    if not session.connector.signed_in or session.agent is None:
        raise InputError("Steps through the API need a sign-in.", remedies.SIGN_IN_TO_WRITE)
    return session.agent

"""Sending a step, and finding out what became of one that was cut off."""

from datetime import timedelta
from functools import partial

from followback import remedies
from followback.campaign import evidence
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.campaign.session import Session, connect
from followback.campaign.steps import guards
from followback.campaign.steps.record import record_step
from followback.connectors.base import BarredError, RefusedError, UnavailableError
from followback.errors import InputError
from followback.model.response.follow import Kind
from followback.progress import Progress
from followback.storage import accounts, interactions, proposals
from followback.storage.accounts import Account

_IN_FLIGHT = timedelta(minutes=2)


def send_next(campaign: Campaign, progress: Progress) -> str | None:
    """Send the first step that may go, if there is one, and return its account's label."""
    tried: set[int] = set()
    while True:
        with campaign.database.read() as tx:
            settings, now = campaign.settings, campaign.now(tx)
            if guards.pace_block(tx, settings, now):
                return None
            steps = candidates.ready(settings, candidates.upcoming(tx, settings), now)
            ready = [step.account for step in steps if step.account not in tried]
            if not campaign.simulated:
                offered = proposals.of_mode(tx, "api")
                ready = [n for n in ready if n in offered and offered[n].is_approved(now)]
            if not ready:
                return None
            account = accounts.fetch(tx, ready[:1])[ready[0]]
        tried.add(account.number)
        with connect(campaign, "tick", progress) as session:
            if send(session, account):
                return account.label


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
        _settle(campaign, interaction, None)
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
        _settle(campaign, interaction, "follow")
        if not isinstance(error, UnavailableError | BarredError):
            raise
    else:
        _settle(campaign, interaction, kind)
    return True


def confirm_unconfirmed_sends(campaign: Campaign, progress: Progress) -> None:
    """Ask the network what happened. A step that never arrived needs a new approval."""
    with campaign.database.read() as tx:
        if not (doubts := interactions.in_doubt(tx)):
            return
        asked = accounts.fetch(tx, [step.account or 0 for step in doubts])
    with connect(campaign, "tick", progress) as session:
        has_reposted = partial(session.connector.has_reposted, _acting_agent(session).ref)
        found = session.look_up(list(asked.values()))
        for step in doubts:
            relation = found.get(step.account or 0)
            if relation is None or relation.we_follow is None:
                continue
            arrived: Kind | None = None
            if step.kind == "repost":
                arrived = "repost" if has_reposted(step.post_id or "") else None
            elif relation.we_follow:
                is_whole = step.post_id and has_reposted(step.post_id)
                arrived = "follow+repost" if is_whole else "follow"
            is_old = step.sent_at and campaign.now() - step.sent_at > _IN_FLIGHT
            if arrived or is_old or campaign.simulated:
                _settle(campaign, step.interaction, arrived)
        with campaign.database.write() as tx:
            evidence.update(tx, campaign.now(tx), ["followers"])


def _settle(campaign: Campaign, interaction: int, arrived: Kind | None) -> None:
    with campaign.database.write() as tx:
        if arrived:
            interactions.confirm(tx, interaction, arrived)
        else:
            interactions.withdraw(tx, interaction)


def _acting_agent(session: Session) -> Account:
    if not session.connector.signed_in or session.agent is None:
        raise InputError("Steps through the API need a sign-in.", remedies.SIGN_IN_TO_WRITE)
    return session.agent

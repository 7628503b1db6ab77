"""Putting the due steps before the operator, each after a lookup and with posts to repost."""

from contextlib import ExitStack
from datetime import datetime, timedelta
from functools import cached_property

from followback.campaign.calendar import visits
from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.campaign.session import OfflineError, Session, connect
from followback.campaign.settings import Settings
from followback.campaign.steps import guards
from followback.connectors import base
from followback.messages import Message
from followback.model.records import Post
from followback.progress import Progress
from followback.storage import accounts, choices, journal, proposals
from followback.storage.accounts import Account
from followback.storage.proposals import Proposal
from followback.storage.transaction import Transaction

_MOST_OUTAGES = 2


def offer_due_steps(campaign: Campaign, progress: Progress) -> tuple[list[str], list[str]]:
    """Returns the labels of the accounts that are newly offered, and warnings."""
    labels, tried = [], set[int]()
    with ExitStack() as stack:
        finder = _PostFinder(campaign, progress, stack)
        while account := _next_to_offer(campaign, tried):
            tried.add(account.number)
            if _offer(campaign, account.number, finder.find(account)):
                labels.append(account.label)
    return labels, finder.warnings


def _next_to_offer(campaign: Campaign, tried: set[int]) -> Account | None:
    with campaign.database.read() as tx:
        settings, now = campaign.settings, campaign.now(tx)
        # API steps are approved ahead of their time, so they are offered even between slots.
        guard = guards.halt_reason if settings.mode == "api" else guards.pace_block
        if campaign.simulated or guard(tx, settings, now):
            return None
        offered = proposals.of_mode(tx, settings.mode)
        fresh = [n for n in _window(tx, settings, now) if n not in offered and n not in tried]
        return next(iter(accounts.fetch(tx, fresh[:1]).values()), None)


def _window(tx: Transaction, settings: Settings, now: datetime) -> list[int]:
    """The accounts whose steps may be offered now, in order."""
    coming = candidates.upcoming(tx, settings)
    if settings.mode == "api":
        expiry = now + timedelta(hours=settings.steps.approval_hours)
        approvable = candidates.ready(settings, coming, expiry)
        return [step.account for step in approvable[: settings.pace.steps_per_day]]
    window = [step.account for step in candidates.ready(settings, coming, now)]
    came = visits.read(tx, settings, now)
    # Offer extra helpers, so that a slow operator can speed up.
    if came.habit.steps and not came.is_over and (window or came.done):
        targets = choices.weights(tx)
        extra = [step.account for step in coming[len(window) :] if step.account not in targets]
        window += extra[: max(settings.pace.steps_per_day - came.done - len(window), 0)]
    return window


def _offer(campaign: Campaign, account: int, posts: list[Post]) -> bool:
    with campaign.database.write() as tx:
        settings, now = campaign.settings, campaign.now(tx)
        gone = account in candidates.barred(tx, settings) or not accounts.fetch(tx, [account])
        if gone or (settings.mode == "assisted" and guards.pace_block(tx, settings, now)):
            return False
        proposals.add(tx, Proposal(account=account, mode=settings.mode, proposed_at=now), posts)
    return True


class _PostFinder:
    """Connects when it is first asked. With no access or no money, steps go on without posts.

    `warnings` says why. In API mode a failure of X is raised, since no step could be sent.
    """

    def __init__(self, campaign: Campaign, progress: Progress, stack: ExitStack) -> None:
        self._campaign, self._progress, self._stack = campaign, progress, stack
        self._given_up, self._outages = False, 0
        self.warnings: list[str] = []

    @cached_property
    def _session(self) -> Session:
        return self._stack.enter_context(connect(self._campaign, "tick", self._progress))

    def find(self, account: Account) -> list[Post]:
        """Look the account up, which may bar it, and return its recent posts if one is wanted."""
        if self._given_up:
            return []
        try:
            return self._find(account)
        except OfflineError:
            self._given_up = True
        except base.CapReachedError as error:
            self._give_up(error)
        except base.NetworkError as error:
            if isinstance(error, base.RestrictedError) or self._campaign.settings.mode == "api":
                raise
            self._give_up(error)
            with self._campaign.database.write() as tx:
                journal.add(tx, "tick", str(error), failed=True)
        return []

    def _give_up(self, error: base.NetworkError) -> None:
        self._given_up = True
        meanwhile = "Until then, steps are not checked and come with no post."
        self.warnings.append(Message(error, meanwhile))

    def _find(self, account: Account) -> list[Post]:
        relation = self._session.look_up([account]).get(account.number)
        settings = self._campaign.settings
        if settings.steps.kind == "follow" or not relation or not relation.profile.id:
            return []
        with self._campaign.database.read() as tx:
            if account.number in candidates.barred(tx, settings):
                return []
        try:
            return self._session.connector.recent_posts(relation.profile.id)
        except base.UnavailableError as error:
            self._session.note_state(account, error.state)
        except (base.ForbiddenError, base.OutageError) as error:
            self._outages += isinstance(error, base.OutageError)
            if self._outages == _MOST_OUTAGES:
                raise
            self.warnings.append(f"X gave no posts of {account.label} ({error.cause}).")
        return []

"""Checking an account before its step is offered, and finding posts to repost."""

from contextlib import ExitStack
from typing import Self

from followback.campaign.folder import Campaign
from followback.campaign.plans import candidates
from followback.campaign.session import OfflineError, Session, connect
from followback.connectors.base import (
    CapReachedError,
    ForbiddenError,
    NetworkError,
    OutageError,
    Post,
    RestrictedError,
    UnavailableError,
)
from followback.messages import Message
from followback.progress import Progress
from followback.storage import journal
from followback.storage.accounts import Account

_MOST_OUTAGES = 2


class PostFinder:
    """Connects when it is first asked. With no access or no money, steps go on without posts.

    `warnings` says why. In API mode a failure of X is raised, since no step could be sent.
    """

    def __init__(self, campaign: Campaign, progress: Progress) -> None:
        self._campaign, self._progress = campaign, progress
        self._stack = ExitStack()
        self._session: Session | None = None
        self._given_up, self._outages = False, 0
        self.warnings: list[str] = []

    def __enter__(self) -> Self:
        self._stack.__enter__()
        return self

    def __exit__(self, *failure: object) -> None:
        self._stack.__exit__(*failure)  # type: ignore[arg-type]

    def find(self, account: Account) -> list[Post]:
        """Look the account up, which may bar it, and return its recent posts if one is wanted."""
        if self._given_up:
            return []
        try:
            if not self._session:
                connecting = connect(self._campaign, "tick", self._progress)
                self._session = self._stack.enter_context(connecting)
            return self._find(self._session, account)
        except OfflineError:
            self._given_up = True
        except RestrictedError:
            raise
        except NetworkError as error:
            self._give_up(error)
        return []

    def _find(self, session: Session, account: Account) -> list[Post]:
        relation, settings = session.look_up([account]).get(account.number), self._campaign.settings
        if settings.steps.kind == "follow" or not relation or not relation.profile.id:
            return []
        with self._campaign.database.read() as tx:
            if account.number in candidates.barred(tx, settings):
                return []
        try:
            return session.connector.recent_posts(relation.profile.id)
        except UnavailableError as error:
            session.note_state(account, error.state)
        except (ForbiddenError, OutageError) as error:
            if isinstance(error, OutageError):
                self._outages += 1
            if self._outages == _MOST_OUTAGES:
                raise
            self.warnings.append(f"X gave no posts of {account.label} ({error.cause}).")
        return []

    def _give_up(self, error: NetworkError) -> None:
        is_cap = isinstance(error, CapReachedError)
        if self._campaign.settings.mode == "api" and not is_cap:
            raise error
        self._given_up = True
        self.warnings.append(
            Message(error, "Until then, steps are not checked and come with no post.")
        )
        if not is_cap:
            with self._campaign.database.write() as tx:
                journal.add(tx, "tick", str(error), failed=True)

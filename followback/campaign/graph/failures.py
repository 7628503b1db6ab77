"""Going on past a list that X will not give, and telling that from X giving none."""

from followback import remedies
from followback.campaign.graph.lists import ListReader
from followback.campaign.session import Session
from followback.connectors.base import (
    ForbiddenError,
    NetworkError,
    OutageError,
    RefusedError,
    UnavailableError,
)
from followback.storage import accounts, follows
from followback.storage.accounts import Account

_SUSPECT_RUN = 3
_HOPELESS_RUN = 9
_MOST_NAMED = 5


class ListFailures:
    """A list that fails stays unread, and the next crawl tries it again."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._notes: list[str] = []
        self._run: list[ForbiddenError | OutageError] = []
        self._any_given = False

    def read(self, reader: ListReader, account: Account) -> bool:
        """Whether the list was read whole. Raises NetworkError once every list seems to fail."""
        try:
            whole = reader.read(account)
        except (ForbiddenError, OutageError) as error:
            self._note(account, error)
            return False
        self._run, self._any_given = [], True
        if not whole:
            self._notes.append(f"X never gave the end of {account.label}'s list.")
        return whole

    def require_some_list(self) -> None:
        """At the end of a crawl, raise NetworkError if it asked for several lists and got none."""
        if len(self._run) > 1 and not self._any_given and not self._gives_a_known_list():
            raise self._every_list()

    def notes(self) -> list[str]:
        more = len(self._notes) - _MOST_NAMED
        rest = [f"{more:,} more lists failed."] if more > 0 else []
        return self._notes[:_MOST_NAMED] + rest

    def _note(self, account: Account, error: ForbiddenError | OutageError) -> None:
        # A protected or deleted account can answer with a bare status; its profile says which.
        found = self._session.look_up([account]).get(account.number)
        if found and found.profile.state != "active":
            return
        self._notes.append(
            f"X did not give {account.label}'s list ({error.cause}); the next crawl tries again."
        )
        if found is None:  # its id is not one of X's, so X was never asked
            return
        self._run.append(error)
        if len(self._run) % _SUSPECT_RUN == 0:
            given = self._gives_a_known_list()
            if given:
                self._run = []
            elif given is False or len(self._run) >= _HOPELESS_RUN:
                raise self._every_list()

    def _gives_a_known_list(self) -> bool | None:
        """Ask for one entry of a list that X gave before. None if there is no such list."""
        with self._session.campaign.database.read() as tx:
            known = accounts.fetch(tx, follows.last_read(tx))
        for account in known.values():
            try:
                self._session.connector.page(account.ref, "following", None, size=1)
            except UnavailableError:
                return True
            except (ForbiddenError, OutageError):
                return False
            return True
        return None

    def _every_list(self) -> NetworkError:
        last, count = self._run[-1], len(self._run)
        if isinstance(last, OutageError):
            return NetworkError(
                f"X did not answer for {count} lists in a row ({last.cause}). Nothing is lost: "
                "try again later."
            )
        return RefusedError(
            f"X refused every list, {count} in a row ({last.cause}), so the cause is your access "
            "and not those accounts.",
            remedies.CHECK_APP_PLAN,
        )

"""The one interface between a campaign and a network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from followback import remedies
from followback.errors import FollowbackError
from followback.model.records import Post as Post
from followback.model.records import Profile, Side, State

LOOKUP_BATCH = 100
DOLLAR = 1_000_000

Bar = Literal["blocked", "muted", "blocks us", "pending"]
"""Why an account must be left alone: the first two are the operator's own doing."""


@dataclass(frozen=True)
class Prices:
    """Millionths of a dollar for each account or post returned, or each write."""

    list_entry: int = 0
    own_list_entry: int = 0
    lookup: int = 0
    post: int = 0
    write: int = 0


@dataclass(frozen=True)
class Page:
    """`cursor` is None only on the last page. `request` says what fetched it."""

    profiles: list[Profile]
    cursor: str | None
    request: str


@dataclass(frozen=True)
class Relation:
    """`we_follow` includes a request that is waiting for the other's consent.

    None is unknown: the network did not say.
    """

    profile: Profile
    follows_us: bool | None = None
    we_follow: bool | None = None
    bar: Bar | None = None


class NetworkError(FollowbackError):
    """A request failed. A write that raises this may have taken effect, unless it was refused."""


class RefusedError(NetworkError):
    """The request was not carried out."""


class OutageError(NetworkError):
    """The network was reached, but gave no usable answer, however often it was asked."""

    def __init__(self, call: str, cause: str) -> None:
        super().__init__(
            f"X did not answer the {call} ({cause}). Nothing is lost: try again later."
        )
        self.cause = cause


class ForbiddenError(RefusedError):
    """A refusal with no known cause. It may concern one account, or every call of its kind."""

    def __init__(self, call: str, cause: str) -> None:
        super().__init__(f"X refused the {call} ({cause}).", remedies.RUN_DOCTOR)
        self.cause = cause


class BarredError(RefusedError):
    """The account cannot be approached, now or later."""

    def __init__(self, bar: Bar) -> None:
        super().__init__("The account cannot be approached.")
        self.bar = bar


class AlreadyDoneError(RefusedError):
    """What a write asked for holds already."""


class RestrictedError(RefusedError):
    """The network has restricted the agent's account."""


class CapReachedError(RefusedError):
    """The request was not sent, since it could pass the spending cap."""


class CursorLostError(RefusedError):
    """The list must be read again from its start."""


class BadParameterError(RefusedError):
    """The network does not take the request as it is written, whichever account it is about."""


class UnavailableError(RefusedError):
    """The account asked about is protected or gone."""

    def __init__(self, state: State) -> None:
        super().__init__(f"The account is {state}.")
        self.state = state


class Meter(Protocol):
    """Enforces the spending cap: each paid call is reserved before it is sent."""

    def reserve(self, call: str, price: int, least: int, most: int) -> int:
        """Enter a charge for as many units as the cap allows, and return the units."""

    def settle(self, units: int) -> None:
        """Lower the last charge to what the reply held. One never settled stays at its most."""


class Connector(Protocol):
    prices: Prices
    signed_in: bool
    """Whether it acts as the agent, which relations and writes need."""

    def me(self) -> Profile: ...

    def look_up(self, wanted: Sequence[Profile]) -> list[Relation]:
        """Up to LOOKUP_BATCH accounts, all by id or all by handle. Gone ones have their state."""

    def page(
        self, account_id: str, side: Side, cursor: str | None, *, size: int, own: bool = False
    ) -> Page:
        """The next page of a list, of at most `size` accounts."""

    def recent_posts(self, account_id: str) -> list[Post]:
        """A few that stand by themselves, newest first: no repost, reply or part of a thread."""

    def search(self, query: str, most: int, *, bios: bool = False) -> Iterator[list[Profile]]:
        """Page by page, the authors of up to `most` recent posts, or accounts found by bio."""

    def follow(self, agent_id: str, account_id: str) -> None: ...

    def repost(self, agent_id: str, post_id: str) -> None: ...

    def has_reposted(self, agent_id: str, post_id: str) -> bool: ...

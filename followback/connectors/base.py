"""The one interface between a campaign and a network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from followback.errors import FollowbackError
from followback.model.records import Profile, Side, State

LOOKUP_BATCH = 100
DOLLAR = 1_000_000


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


@dataclass(frozen=True)
class Post:
    id: str
    text: str


class NetworkError(FollowbackError):
    """A request failed. A write that raises this may have taken effect, unless it was refused."""


class RefusedError(NetworkError):
    """The request was not carried out."""


class RestrictedError(RefusedError):
    """The network has restricted the agent's account."""


class CapReachedError(RefusedError):
    """The request was not sent, since it could pass the spending cap."""


class CursorLostError(RefusedError):
    """The list must be read again from its start."""


class UnavailableError(RefusedError):
    """The account asked about is protected or gone."""

    def __init__(self, state: State) -> None:
        super().__init__(f"The account is {state}.")
        self.state = state


class Meter(Protocol):
    """Stands between a connector and the operator's money."""

    def reserve(self, call: str, price: int, least: int, most: int) -> tuple[int, int]:
        """Enter a charge for as many units as the cap allows; return it and the units."""

    def settle(self, charge: int, units: int) -> None:
        """Lower a charge to what the reply held. One that is never settled stays at its most."""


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

    def latest_post(self, account_id: str) -> Post | None: ...

    def search(self, query: str, posts: int) -> list[Profile]:
        """The authors of up to so many recent posts."""

    def follow(self, agent_id: str, account_id: str) -> None: ...

    def repost(self, agent_id: str, post_id: str) -> None: ...

    def has_reposted(self, agent_id: str, post_id: str) -> bool: ...

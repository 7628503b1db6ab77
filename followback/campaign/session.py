"""A connector session, with its spend meter and the operator's account."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property, lru_cache
from pathlib import Path
from secrets import token_hex

from followback import remedies
from followback.campaign import evidence, rehearsal
from followback.campaign import settings as settings_file
from followback.campaign.folder import RECORDING, WORLD_GRAPH, WORLD_LOG, Campaign
from followback.campaign.spending import LedgerMeter, cap_of, prices_of
from followback.connectors.base import (
    LOOKUP_BATCH,
    Bar,
    Connector,
    NetworkError,
    Relation,
    RestrictedError,
)
from followback.connectors.simulated.connector import SimulatedConnector
from followback.connectors.simulated.world import SimulatedNetwork, load_graph, save_graph
from followback.errors import FollowbackError, InputError
from followback.model.network.graph import Graph
from followback.model.records import Profile, Side, State
from followback.model.response.features import TERMS
from followback.model.response.follow import FollowModel
from followback.progress import Progress, silent
from followback.storage import (
    accounts,
    choices,
    follows,
    interactions,
    journal,
    looks,
    own_account,
    relations,
)
from followback.storage.accounts import Account
from followback.storage.database import released
from followback.storage.forgotten import Forgotten
from followback.storage.transaction import Transaction


class OfflineError(InputError):
    """The campaign may not call X: it lacks credentials or a cap, or belongs to another network."""


@dataclass
class Session:
    campaign: Campaign
    connector: Connector
    meter: LedgerMeter

    @cached_property
    def agent(self) -> Account | None:
        """The operator's account, freshly read. A token for any other account is refused."""
        database = self.campaign.database
        setting = None if self.campaign.simulated else self.campaign.settings.account
        with database.read() as tx:
            known, expected = accounts.agent(tx), own_account.expected(tx, setting)
        if known and self.campaign.simulated:
            return known
        if signed_in := self.connector.signed_in:
            profile = self.connector.me()
        elif expected.id or expected.username:
            [profile] = [each.profile for each in self.connector.look_up([expected])] or [expected]
            if profile.state not in ("active", "protected"):
                raise InputError(f"X has no account {expected.label}.", remedies.CORRECT_ACCOUNT)
        else:
            return None
        with database.write() as tx:
            now = self.campaign.now(tx)
            # It is named as the agent first, so that its counts are kept if it is protected.
            if not own_account.confirm(tx, setting, profile, now, is_proof=signed_in):
                raise InputError(
                    f"You are signed in as {profile.label}, but this campaign is for "
                    f"{expected.label}.",
                    remedies.SIGN_IN_AS_THAT_ACCOUNT,
                )
            accounts.store(tx, [profile], "user lookup", now)
            evidence.update_after_merges(tx, now)
            return accounts.agent(tx)

    def look_up(self, rows: Sequence[Account | Profile]) -> dict[int, Relation]:
        """Store what the network says of these accounts, and return it by their numbers."""
        found: dict[int, Relation] = {}
        related = self.connector.signed_in and self.agent is not None
        by_id = [Profile(row.id) for row in rows if row.id]
        by_handle = [Profile(None, row.username) for row in rows if not row.id]
        for wanted in by_id, by_handle:
            for start in range(0, len(wanted), LOOKUP_BATCH):
                answers = self.connector.look_up(wanted[start : start + LOOKUP_BATCH])
                with self.campaign.database.write() as tx:
                    now, profiles = self.campaign.now(tx), [each.profile for each in answers]
                    numbers = accounts.store(tx, profiles, "user lookup", now).tolist()
                    batch = dict(zip(numbers, answers, strict=True))
                    if related:
                        _note_relations(tx, batch, now)
                    evidence.update_after_merges(tx, now)
                found |= batch
        return found

    def bar(self, account: Account, bar: Bar) -> None:
        with self.campaign.database.write() as tx:
            choices.set_mark(tx, [account.number], bar)

    def note_state(self, account: Account, state: State) -> None:
        with self.campaign.database.write() as tx:
            profile = Profile(account.id, None if account.id else account.username, state=state)
            accounts.store(tx, [profile], "a refused request", self.campaign.now(tx))


def _note_relations(tx: Transaction, found: dict[int, Relation], now: datetime) -> None:
    approached = interactions.approached(tx)
    said: dict[Side, dict[int, bool | None]] = {
        "followers": {number: each.follows_us for number, each in found.items()},
        "following": {n: each.we_follow for n, each in found.items() if n not in approached},
    }
    for number, each in found.items():
        if each.bar:
            choices.set_mark(tx, [number], each.bar)
    for side, flags in said.items():
        known = {number: flag for number, flag in flags.items() if flag is not None}
        if known:
            looks.add(tx, side, evidence.of_accounts(now, "network", known), "user lookup")
        # The absence of a stranger changes nothing, and most lookups find only that.
        if any(known.values()) or known.keys() & {*approached, *relations.at(tx, side)}:
            evidence.update(tx, now, [side])


def _forgotten(campaign: Campaign) -> Callable[[str], bool] | None:
    with campaign.database.read() as tx:
        barred = Forgotten(tx)
    return barred.names if barred else None


@contextmanager
def connect(campaign: Campaign, operation: str, progress: Progress = silent) -> Iterator[Session]:
    """A failure shows in `status` until a success. A restriction by X pauses the campaign."""
    meter = LedgerMeter(campaign)
    connector = (
        _simulated(campaign) if campaign.simulated else _x(campaign, operation, meter, progress)
    )
    began = datetime.now(UTC)
    try:
        yield Session(campaign, connector, meter)
        journal.resolve(campaign.database, operation, began)
    except NetworkError as error:
        with campaign.database.write() as tx:
            journal.add(tx, operation, str(error), failed=True)
            if isinstance(error, RestrictedError):
                tx.set_state(paused=str(error))
        raise
    finally:
        # An unsettled charge only overstates, so this must not hide the error that ends the work.
        with suppress(FollowbackError):
            meter.flush()


def _x(campaign: Campaign, operation: str, meter: LedgerMeter, progress: Progress) -> Connector:
    from followback.connectors.x import connector, credentials, recording, retry, transport

    settings, own = campaign.settings, campaign.folder / RECORDING
    keys = credentials.Credentials(blank=bool(settings.x.playback))
    wire: recording.Player | recording.Recorder | None = None
    if settings.x.playback:
        wire = recording.Player(campaign.folder / settings.x.playback, own.with_name("played.txt"))
    elif not keys:
        raise OfflineError("There are no credentials for X.", remedies.GIVE_CREDENTIALS)
    if cap_of(settings) is None:
        raise OfflineError("X charges for every call, and no cap is set.", remedies.SET_CAP)
    if conflict := rehearsal.claim(campaign):
        raise OfflineError(conflict)
    if settings.x.record and not wire:
        labels = {"session": token_hex(4), "operation": operation, "signed_in": bool(keys.grant)}
        wire = recording.Recorder(
            own, keys.scrub, lambda: _forgotten(campaign), at=campaign.now().isoformat(), **labels
        )
        wire.note_setup(_setup(campaign))
    signed_in = wire.signed_in if isinstance(wire, recording.Player) else bool(keys.grant)
    waiting = nullcontext if settings.x.playback else released
    caller = retry.Caller(meter, keys, progress, settings.x.retry_seconds, waiting)
    return connector.XConnector(
        caller,
        transport.Transport(settings.x.timeout_seconds, keys.token, wire),
        prices_of(settings, signed_in=signed_in),
        signed_in=signed_in,
    )


def _setup(campaign: Campaign) -> dict[str, object]:
    """The targets are named as in X's replies, so that `forget` finds them."""
    with campaign.database.read() as tx:
        rows = accounts.fetch(tx, weights := choices.weights(tx))
    targets = [{"id": a.id, "username": a.username, "weight": weights[n]} for n, a in rows.items()]
    kept = (name for name in settings_file.names() if not name.startswith(("serve", "simulation")))
    chosen = {name: settings_file.value_of(campaign.settings, name) for name in kept}
    return {"settings": chosen, "targets": targets}


def _simulated(campaign: Campaign) -> Connector:
    path, settings, now = campaign.folder / WORLD_GRAPH, campaign.settings, campaign.now()
    if not path.exists():  # made without a graph, its world is what has been imported
        with campaign.database.read() as tx:
            if not follows.sizes(tx).follows:
                raise InputError("This simulated campaign has no network. Import a graph first.")
            save_graph(follows.snapshot(tx, tx.revision, choices.weights(tx)).graph, path)
    graph, hidden = _world_graph(path.resolve(), path.stat().st_mtime_ns), settings.simulation
    barred = _forgotten(campaign) if hidden.followers or hidden.following else None

    def ids(names: Sequence[str], setting: str) -> tuple[str, ...]:
        kept = [name for name in names if not (barred and barred(name.lstrip("@")))]
        return graph.ids_at(graph.locate(kept, setting))

    world = SimulatedNetwork(
        graph,
        FollowModel(**hidden.model_dump(include=set(TERMS))),
        settings.seed,
        hidden.delay_hours,
        hidden.delay_spread,
        dict.fromkeys(ids(hidden.followers, "simulation.followers"), 0.0),
        shape=hidden.shape,
        followed_before=ids(hidden.following, "simulation.following"),
    )
    return SimulatedConnector(world, campaign.folder / WORLD_LOG, now)


@lru_cache(maxsize=1)
def _world_graph(path: Path, modified: int) -> Graph:
    return load_graph(path)

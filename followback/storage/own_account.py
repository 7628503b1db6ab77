"""Which account is the operator's.

It follows the setting `account` until an archive or a sign-in proves its id.
"""

import logging
from datetime import datetime

from followback.errors import InputError
from followback.model.records import Profile
from followback.storage import accounts, references
from followback.storage.forgotten import Forgotten
from followback.storage.handles import last_seen
from followback.storage.transaction import Transaction

_FROM_NETWORK = "removed IS NULL AND source = 'network'"


def expected(tx: Transaction, setting: str | None) -> Profile:
    """What names the operator's account: its id, or else a handle, or nothing yet."""
    agent, handle = accounts.agent(tx), (setting or "").lstrip("@") or None
    if not agent or not agent.id:
        return Profile(None, handle or (agent.username if agent else None))
    taken_from = tx.value("SELECT agent_handle FROM campaign")
    # With no tie left, the list that gave the handle its id has been undone.
    if handle and taken_from and (taken_from != handle.lower() or not last_seen(tx, agent.id)):
        return Profile(None, handle)
    return Profile(agent.id, agent.username)


def follow_setting(tx: Transaction, setting: str | None, now: datetime) -> None:
    """Once X has given the account's lists, only `confirm` can tell a new name from a new owner."""
    wanted, agent = expected(tx, setting), accounts.agent(tx)
    if wanted.id or not wanted.username or tx.state.virtual_now:
        return
    if agent and not agent.id and _same_handle(agent.username, wanted.username):
        return
    if Forgotten(tx).has_handle(wanted.username):  # only an id can show that it has passed on
        return
    if not (agent and agent.id and tx.value(f"SELECT count(*) FROM looks WHERE {_FROM_NETWORK}")):
        _become(tx, wanted, wanted.username, "settings", now)


def confirm(
    tx: Transaction, setting: str | None, found: Profile, now: datetime, *, is_proof: bool
) -> bool:
    """Take `found` as the operator's account. False, with nothing stored, if it is another's."""
    wanted, agent = expected(tx, setting), accounts.agent(tx)
    if not wanted.id and _same_handle(wanted.username, found.username):
        # The setting vouches that the handle is today's, however old an archive is.
        taken_from = None if is_proof else wanted.username
        _become(tx, Profile(found.id, found.username), taken_from, "your account", now)
    elif wanted != Profile(None) and not (agent and agent.id == found.id):
        return False
    elif is_proof:
        _become(tx, Profile(found.id), None, "your account", now)
    return True


def copy(old: Transaction, new: Transaction, number: int) -> None:
    """The agent of `old`, whose number in `new` is given, is the agent there too."""
    _switch(new, number, old.value("SELECT agent_handle FROM campaign"))


def _become(
    tx: Transaction, profile: Profile, taken_from: str | None, source: str, now: datetime
) -> None:
    [number] = accounts.store(tx, [profile], source, now).tolist()
    if number == accounts.FORGOTTEN:
        raise InputError(f"{profile.label} was forgotten, and cannot be your account.")
    _switch(tx, number, taken_from)


def _switch(tx: Transaction, number: int, taken_from: str | None) -> None:
    tx.run("UPDATE campaign SET agent_handle = lower(?)", taken_from)
    former = accounts.agent(tx)
    if former and former.number == number:
        return
    tx.set_state(agent=number, graph_revision=tx.revision)
    if not former:
        return
    # A graph's follows of the agent are stored as looks with no date.
    if tx.run(
        f"UPDATE looks SET removed = ? WHERE {_FROM_NETWORK} "
        "OR removed IS NULL AND source = 'file' AND scope = 'part' AND made_at IS NULL",
        tx.revision,
    ):
        logging.getLogger("followback").warning(
            "Your account is no longer %s, so the follows that were read for it are taken back.",
            former.label,
        )
    tx.run(
        """UPDATE relations r SET removed = ? WHERE removed IS NULL AND NOT EXISTS (
            FROM sightings s JOIN looks l USING (look)
            WHERE s.account = r.account AND l.side = r.side AND present AND l.removed IS NULL)""",
        tx.revision,
    )
    tx.run("DELETE FROM last_reading")
    if former.id:
        references.erase(tx, former.number, ("lists", "list_members"))
    else:  # it was only a name, and what was said of it was meant of the operator
        tx.run("DELETE FROM handles WHERE account = ?", former.number)
        references.merge(tx, {former.number: number})


def _same_handle(first: str | None, second: str | None) -> bool:
    return bool(first and second and first.lower() == second.lower())

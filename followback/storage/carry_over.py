"""What must outlive a restore: steps taken, answers seen, money spent, accounts to leave alone.

Each function copies from the database that is being replaced (`old`) into the restored one (`new`).
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

import numpy as np

from followback.model.records import Profile
from followback.storage import (
    accounts,
    api_origin,
    choices,
    forgotten,
    handles,
    interactions,
    ledger,
    looks,
    own_account,
    recounts,
    sittings,
)
from followback.storage.accounts import FORGOTTEN
from followback.storage.forgotten import Forgotten
from followback.storage.handles import Seen
from followback.storage.interactions import StoredInteraction
from followback.storage.transaction import Transaction

NAMELESS = 0
"""The account of a step whose account was purged, or forgotten before a restore."""


def copy_forgotten(old: Transaction, new: Transaction) -> None:
    forgotten.merge(new, Forgotten(old).hashes)
    if not (barred := Forgotten(new)):
        return
    # An id that `old` still holds is not the forgotten one, whatever its handle.
    others = {each.id for each in accounts.everyone(old) if each.id}
    for account in accounts.everyone(new):
        is_spared = account.number == new.state.agent or account.id in others
        if not is_spared and barred.holds(account.id, account.username):
            accounts.forget(new, account, barred.handle_seen_at(account.username or ""))
    gone = [r["id"] for r in new.rows("FROM suggestions") if barred.holds(r["id"], r["username"])]
    new.run("DELETE FROM suggestions WHERE list_contains(?::VARCHAR[], id)", gone)


def _copy_charges(old: Transaction, new: Transaction) -> None:
    """A charge in both is taken from `old`, where it may have been settled since."""
    later, only_restored = ledger.entries(old), []
    unmatched = Counter((each.made_at, each.call) for each in later)
    for charge in ledger.entries(new):
        unmatched[charge.made_at, charge.call] -= 1
        if unmatched[charge.made_at, charge.call] < 0:
            only_restored.append(charge)
    ledger.replace_all(new, sorted(only_restored + later, key=lambda each: each.made_at))


def copy_record(old: Transaction, new: Transaction, now: datetime) -> None:
    """The charges, marks, steps and looks, and which accounts have become protected or gone."""
    _copy_charges(old, new)
    copier = _Copier(old, new, now)
    copier.copy_names()
    for mark in choices.BARRING:
        marked = set(copier.numbers(choices.marked(old, mark)))
        choices.set_mark(new, sorted(marked - set(choices.marked(new, mark))), mark)
    if origin := api_origin.origin(old):
        api_origin.set_origin(new, origin)
    copier.copy_states()
    copier.copy_steps()
    last = sittings.latest(new)
    for sitting in sittings.history(old):
        if not last or sitting.opened_at > last.opened_at:
            sittings.add(new, sitting)
    new.insert("rounds", old.rows("FROM rounds ORDER BY rowid")[len(new.rows("FROM rounds")) :])
    if agent := accounts.agent(old):
        own_account.copy(old, new, copier.numbers([agent.number])[0])
    copier.copy_looks()


class _Copier:
    def __init__(self, old: Transaction, new: Transaction, now: datetime) -> None:
        self._old, self._new, self._now = old, new, now
        self._known = {each.number: each for each in accounts.everyone(old) if each.ref}
        self._mentioned = handles.last_mentioned(old)
        self._number_of: dict[int, int] = {}

    def numbers(self, old_numbers: Iterable[int]) -> list[int]:
        """The same accounts' numbers in `new`, where they are entered if need be."""
        wanted = list(old_numbers)
        if fresh := [n for n in wanted if n in self._known and n not in self._number_of]:
            names = [self._known[n] for n in fresh]
            profiles = [Profile(each.id, None if each.id else each.username) for each in names]
            ties = handles.copy_ties(self._old, self._new, [each.id for each in names if each.id])
            accounts.update_names(self._new, ties, self._now)
            dates = [Seen(self._mentioned.get(number, self._now)) for number in fresh]
            stored = accounts.store(self._new, profiles, "restore", self._now, dates)
            self._number_of.update(zip(fresh, stored.tolist(), strict=True))
        return [self._number_of.get(each, FORGOTTEN) for each in wanted]

    def copy_names(self) -> None:
        """A handle that has changed hands since, or a list that was undone, stays that way."""
        undone = {each.key for each in looks.entries(self._old) if each.removed is not None}
        for entry in looks.entries(self._new):
            if entry.key in undone:
                looks.withdraw(self._new, entry.look)
        accounts.update_names(self._new, handles.withdraw(self._new), self._now)
        restored = accounts.everyone(self._new)
        keys = [each.username.lower() for each in restored if each.username]
        ids = {each.id for each in restored if each.id} | handles.holders(self._old, keys)
        self.numbers(number for number, each in self._known.items() if each.id in ids)

    def copy_states(self) -> None:
        gone = [
            Profile(each.id, None if each.id else each.username, state=each.state)
            for each in self._known.values()
            if each.state != "active" and each.state != "forgotten"
        ]
        accounts.store(self._new, gone, "restore", self._now)

    def copy_steps(self) -> None:
        steps = [each for each in interactions.stored(self._old) if each.account is not None]
        numbers = self.numbers(each.account or NAMELESS for each in steps)
        named = {each.number for each in accounts.everyone(self._new) if each.ref}
        # A step is known by its account and time, or by its time alone once its account is erased.
        restored = defaultdict(list)
        for step in interactions.stored(self._new):
            if step.account is not None and step.removed is None:
                who = step.account if step.account in named else NAMELESS
                restored[who, step.sent_at].append(step)
        answers, overlaps = interactions.answers(self._old), recounts.standing(self._old)
        pairs = zip(steps, (max(each, NAMELESS) for each in numbers), strict=True)
        for step, number in sorted(pairs, key=lambda pair: pair[0].removed is not None):
            twins = restored[number, step.sent_at]
            twin = twins.pop() if twins else None
            if step.removed is not None:
                if twin:
                    interactions.withdraw(self._new, twin.interaction)
                continue
            if twin:
                kept = twin.interaction
                self._update(twin, step)
            else:
                overlap = overlaps.get(step.interaction, step.overlap)
                copy = replace(step, account=number, plan=None, overlap=overlap)
                kept = interactions.add(self._new, [copy])
            if number == NAMELESS and step.interaction in answers:  # it cannot be derived again
                interactions.set_answers(self._new, {kept: answers[step.interaction]})

    def _update(self, twin: StoredInteraction, step: StoredInteraction) -> None:
        if step.state == "sent":
            interactions.confirm(self._new, twin.interaction, step.kind)
        if twin.followed_back is None and step.followed_back is not None:
            interactions.state_outcome(self._new, twin.interaction, step.followed_back)

    def copy_looks(self) -> None:
        restored = {entry.key: entry for entry in looks.entries(self._new)}
        for entry in looks.entries(self._old):
            if twin := restored.get(entry.key):
                if entry.scope == "whole":
                    looks.set_scope(self._new, twin.look, "whole")
            else:
                found = looks.accounts_of(self._old, entry.look)
                present, absent = (np.array(self.numbers(each.tolist()), int) for each in found)
                looks.insert(self._new, entry, present, absent)

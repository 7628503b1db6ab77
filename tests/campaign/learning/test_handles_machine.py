"""Accounts rename, swap and reuse handles, while lists of any date come and are undone."""

import os
import tempfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import followback as fb
from followback import campaign as cp
from followback.storage import accounts, choices
from helpers import Clock

IDS, HANDLES = ["11", "22", "33"], ["ann", "bob", "cyd", "dan"]
ids, handles = st.sampled_from(IDS), st.sampled_from(HANDLES)


@dataclass
class Listed:
    name: str
    at: datetime
    rows: dict[str, str]


class Machine(RuleBasedStateMachine):
    """`history` is who really had which handle, and the campaign sees only parts of it."""

    def __init__(self):
        super().__init__()
        self.clock, self.folder = Clock(), Path(tempfile.mkdtemp(dir="."))
        self.campaign = cp.Campaign(cp.init(self.folder).folder, clock=self.clock)
        self.history = [(self.clock(), dict(zip(IDS, HANDLES, strict=False)))]
        self.lists, self.backups, self.steps = [], [], set()
        self.typed, self.forgotten, self.files = None, None, 0

    @initialize(changes=st.lists(st.tuples(ids, handles), min_size=2, max_size=4))
    def begin(self, changes):
        for account, handle in changes:
            self.take(account, handle)

    @rule(account=ids, handle=handles)
    def take(self, account, handle):
        """A rename, the reuse of a free handle, or a swap with its holder."""
        self.clock.wait(days=1)
        world = self.history[-1][1]
        swapped = {each: world[account] for each in IDS if world[each] == handle}
        self.history.append((self.clock(), world | swapped | {account: handle}))
        self.clock.wait(hours=1)

    @rule(age=st.integers(0, 3), members=st.sets(ids, min_size=1))
    def import_list(self, age, members):
        since, world = self.history[max(len(self.history) - 1 - age, 0)]
        self.files += 1
        rows = {each: world[each] for each in sorted(members)}
        listed = Listed(f"{self.files}.csv", since + timedelta(seconds=self.files), rows)
        path = self.folder / listed.name
        path.write_text("id,username\n" + "".join(f"{k},{v}\n" for k, v in rows.items()))
        options = fb.ReadOptions(as_of=listed.at, kind="followers")
        cp.import_files(self.campaign, path, options=options)
        self.lists.append(listed)

    @precondition(lambda self: self.lists and not self.forgotten)
    @rule(which=st.integers(0, 5))
    def undo(self, which):
        cp.undo_import(self.campaign, self.lists.pop(which % len(self.lists)).name)

    @precondition(lambda self: not self.typed and not self.forgotten)
    @rule(handle=handles)
    def type_a_target(self, handle):
        cp.set_targets(self.campaign, {handle: 1})
        self.typed = self.clock(), handle

    @precondition(lambda self: self.names())
    @rule(which=st.integers(0, 2))
    def step(self, which):
        account, handle = sorted(self.names().items())[which % len(self.names())]
        cp.done(self.campaign, handle, anyway=True)
        self.steps.add(account)

    @precondition(lambda self: self.names() and not self.forgotten and not self.typed)
    @rule(which=st.integers(0, 2))
    def forget(self, which):
        self.forgotten, handle = sorted(self.names().items())[which % len(self.names())]
        cp.forget(self.campaign, handle)
        self.steps.discard(self.forgotten)

    @precondition(lambda self: not self.backups)
    @rule()
    def back_up(self):
        self.backups.append((cp.backup(self.campaign, self.folder / "saved.zip"), self.typed))

    @precondition(lambda self: self.backups)
    @rule()
    def restore(self):
        path, self.typed = self.backups.pop()
        cp.restore(self.folder, path)

    def ties(self):
        return sorted((each.at, *row) for each in self.lists for row in each.rows.items())

    def holders(self, until=None):
        """By handle, its id, after the lists have been gone through by date."""
        held = {}
        for at, account, handle in self.ties():
            if until is None or at <= until:
                held = {k: v for k, v in held.items() if v != account} | {handle: account}
        return held

    def target(self):
        typed_at, handle = self.typed
        later = (account for at, account, each in self.ties() if each == handle and at > typed_at)
        return self.holders(typed_at).get(handle) or next(later, handle)

    def names(self):
        return {v: k for k, v in self.holders().items() if v != self.forgotten}

    @invariant()
    def agrees(self):
        with self.campaign.database.read() as tx:
            stored = {each.number: each for each in accounts.everyone(tx)}
            targets = [stored[number].ref for number in choices.weights(tx)]
            log = cp.outcomes(self.campaign)
        named = {each.id: each.username for each in stored.values() if each.id}
        assert {account: handle for account, handle in named.items() if handle} == self.names()
        assert named.keys() >= {account for _, account, _ in self.ties()} - {self.forgotten}
        assert self.forgotten not in named
        assert targets == ([self.target()] if self.typed else [])
        assert {each.account_id for each in log} - {None} == self.steps


TestHandles = Machine.TestCase
TestHandles.settings = settings(
    max_examples=int(os.environ.get("EXAMPLES", "6")), stateful_step_count=15
)

"""A real campaign beside a plain in-memory model, through any sequence of events."""

import os
import tempfile
from datetime import timedelta
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from followback import campaign as cp
from helpers import Clock
from lists import import_followers

ACCOUNTS = [str(each) for each in range(1, 9)]
WEEK = timedelta(days=7)
accounts = st.sampled_from(ACCOUNTS[:3])


class Model:
    def __init__(self):
        self.lists, self.words, self.steps = [], [], {}
        self.skipped, self.forgotten, self.frozen = set(), set(), []

    def sightings(self):
        """By account, (time, present) in order. No two events share a time."""
        seen = {each: [] for each in ACCOUNTS if each not in self.forgotten}
        events = [(at, "list", rest) for at, *rest in self.lists]
        events += [(at, "word", rest) for at, *rest in self.words]
        for at, kind, (subject, flag) in sorted(events):
            if kind == "word":
                if subject in seen:
                    seen[subject].append((at, flag))
                continue
            known = {each for each in seen if seen[each] and seen[each][-1][1]}
            whole = flag or len(known - subject) <= 3
            for each, history in seen.items():
                if each in subject or whole:
                    history.append((at, each in subject))
        return seen

    def followers(self):
        return {each for each, seen in self.sightings().items() if seen and seen[-1][1]}

    def outcome(self, account):
        sent, seen = self.steps[account], self.sightings()[account]
        before = [present for at, present in seen if at < sent]
        after = [(at, present) for at, present in seen if at >= sent]
        if before and before[-1] and (not after or after[0][1]):
            return "unknown"
        for at, present in after:
            if present:
                return "yes"
            if at >= sent + WEEK:
                return "no"
        return "unknown"


def verdict(outcome):
    if outcome.followed_back is None:
        return "unknown" if outcome.seen_hours is None else "yes"
    return "yes" if outcome.followed_back else "no"


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.clock, self.model, self.backups = Clock(), Model(), []
        self.folder = Path(tempfile.mkdtemp(dir="."))
        self.campaign = cp.Campaign(cp.init(self.folder).folder, clock=self.clock)
        cp.set_targets(self.campaign, dict.fromkeys(ACCOUNTS, 1))

    def now(self):
        self.clock.wait(seconds=1)
        return self.clock()

    @rule(account=accounts, days_ago=st.sampled_from([0, 0, 5, 9]))
    def step(self, account, days_ago):
        if account not in self.model.forgotten:
            at = self.now() - timedelta(days=days_ago)
            cp.done(self.campaign, account, anyway=True, at=at)
            self.model.steps.setdefault(account, at)

    @rule(account=accounts)
    def undo_step(self, account):
        if account not in self.model.forgotten:
            cp.done(self.campaign, account, undo=True)
            self.model.steps.pop(account, None)

    @rule(account=accounts, yes=st.booleans(), days=st.sampled_from([0, 1, 8]))
    def say(self, account, yes, days):
        self.clock.wait(days=days)
        if account not in self.model.forgotten:
            self.model.words.append((self.now(), account, yes))
            cp.answered(self.campaign, account, no=not yes)

    @precondition(lambda self: self.model.words)
    @rule()
    def unsay(self):
        _, account, _ = self.model.words.pop()
        if account not in self.model.forgotten:
            cp.answered(self.campaign, account, undo=True)

    @rule(
        members=st.sets(st.sampled_from(ACCOUNTS), min_size=1) | st.just(set(ACCOUNTS[1:])),
        days=st.sampled_from([0, 2, 8]),
        days_ago=st.sampled_from([0, 3, 10]),
        complete=st.booleans(),
    )
    def import_list(self, members, days, days_ago, complete):
        self.clock.wait(days=days)
        at = self.now() - timedelta(days=days_ago)
        import_followers(self.campaign, at, members, complete=complete)
        self.model.lists.append((at, members, complete))

    @rule(account=st.sampled_from(ACCOUNTS[-2:]))
    def skip(self, account):
        cp.skip(self.campaign, account)
        self.model.skipped.add(account)

    @rule()
    def back_up(self):
        self.backups.append(cp.backup(self.campaign, self.folder / f"{len(self.backups)}.zip"))

    @precondition(lambda self: self.backups)
    @rule(which=st.integers(0, 3))
    def restore(self, which):
        cp.restore(self.folder, self.backups[which % len(self.backups)])

    @precondition(lambda self: not self.model.forgotten)
    @rule(account=accounts)
    def forget(self, account):
        if account in self.model.steps:
            self.model.frozen.append(self.model.outcome(account))
            del self.model.steps[account]
        cp.forget(self.campaign, account)
        self.model.forgotten.add(account)

    @invariant()
    def agrees(self):
        with self.campaign.database.read():
            model, standing, log = self.model, cp.status(self.campaign), cp.outcomes(self.campaign)
        states = {each.account_id: each.state for each in standing.targets}
        assert states.keys() == set(ACCOUNTS) - model.forgotten
        assert {each for each in states if states[each] == "follows you"} == model.followers()
        skipped = {each for each in states if states[each] == "was skipped"}
        assert skipped == model.skipped - model.followers()
        named = {each.account_id: verdict(each) for each in log if each.account_id}
        assert named == {each: model.outcome(each) for each in model.steps}
        assert [verdict(each) for each in log if not each.account_id] == model.frozen
        assert standing.steps_sent == len(model.steps) + len(model.frozen)


TestRecord = Machine.TestCase
TestRecord.settings = settings(
    max_examples=int(os.environ.get("EXAMPLES", "8")), stateful_step_count=25
)

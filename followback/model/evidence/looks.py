"""From dated looks at the agent's lists to who is on them now, and how each step was answered.

`derive` is a pure function of the set of looks, so the order in which they came does not matter.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import groupby
from typing import Literal

import numpy as np

from followback.model.arrays import Flags, Ints
from followback.model.evidence.outcomes import DerivedOutcome, SentStep, Sighting, answer

Source = Literal["file", "log", "network", "operator", "schema 1"]
Scope = Literal["whole", "read", "list", "part", "named"]
"""`whole` is vouched for. `read` was read to its end, and `list` came as a file: both are whole
unless they look short. `part` says only who is there, and `named` asks about certain accounts."""

UNDATED = datetime(1970, 1, 1, tzinfo=UTC)
_FEW = 3
_MOST_LACKED = 1 / 5
_LEAST_OF_COUNT = 2 / 3


def _nobody() -> Ints:
    return np.zeros(0, np.int32)


@dataclass(frozen=True, kw_only=True, eq=False)
class Look:
    """What one source said of one of the agent's lists at one time. Accounts are numbers.

    `has_ids` and `has_handles` say that every entry had one. `size` counts the entries, forgotten
    ones too, and `profile_count` is what the agent's profile said.
    """

    at: datetime
    source: Source
    scope: Scope
    present: Ints = field(default_factory=_nobody)
    absent: Ints = field(default_factory=_nobody)
    has_ids: bool = True
    has_handles: bool = True
    size: int = 0
    profile_count: int | None = None


@dataclass(frozen=True)
class Names:
    """By account number, whether its id and its handle are known."""

    has_id: Flags
    has_handle: Flags

    def spoken_of(self, look: Look) -> Flags:
        """A list of ids says nothing of an account known only by handle, nor the other way."""
        both = self.has_id & self.has_handle
        spoken: Flags = both | (self.has_id & look.has_ids) | (self.has_handle & look.has_handles)
        return spoken


@dataclass(frozen=True, eq=False)
class FriendsAtSend:
    """Whom an account followed when it was approached."""

    sent_at: datetime
    friends: Ints


@dataclass(frozen=True)
class Derived:
    """`members` gives the time since which each has been seen without a break.

    `answers` and `overlaps` are by step, and an overlap is None if its step came before every list.
    `doubts` says, by look, why lists were taken as partial. `checked_at` is the last look that
    could have shown a no as well as a yes.
    """

    members: dict[int, datetime]
    answers: dict[int, DerivedOutcome | None]
    overlaps: dict[int, int | None]
    doubts: dict[int, str]
    checked_at: datetime | None


def derive(
    looks: Mapping[int, Look],
    names: Names,
    steps: Mapping[int, SentStep],
    circles: Mapping[int, FriendsAtSend],
    now: datetime,
) -> Derived:
    """Go through the looks by date. The latest observation wins, and on a tie "present" wins."""
    member = np.zeros(len(names.has_id), bool)
    since = np.zeros(len(member), np.int64)
    approached = np.array([each.account for each in steps.values()], np.int64)
    sent = np.array([each.sent_at.timestamp() for each in steps.values()])
    histories: list[list[Sighting]] = [[] for _ in steps]
    overlaps: dict[int, int | None] = dict.fromkeys(circles)
    doubts, checked_at, has_list = {}, None, False

    def moment(number: int) -> tuple[datetime, bool]:
        return looks[number].at, looks[number].source == "operator"

    for (at, _), group in groupby(sorted(looks, key=moment), key=moment):
        together = {number: looks[number] for number in group}
        present, absent = np.zeros((2, len(member)), bool)
        for number, look in together.items():
            present[look.present], absent[look.absent] = True, True
            if look.scope == "named":
                asked = present[approached] | absent[approached]
                if (asked & (sent < at.timestamp())).any():
                    checked_at = at
            elif look.scope != "part":
                has_list = True
                if doubt := _doubt(look, member, names):
                    doubts[number] = doubt
                else:
                    absent |= names.spoken_of(look)
                    checked_at = at
        since[present & ~member] = min(together)
        member = present | (member & ~absent)
        for step, circle in circles.items():
            if has_list and at <= circle.sent_at:
                overlaps[step] = int(np.count_nonzero(member[circle.friends]))
        if at != UNDATED:
            old = all(look.source == "schema 1" for look in together.values())
            seen, unseen = Sighting(at, True, old), Sighting(at, False, old)
            shown = present[approached]
            for index in np.flatnonzero(shown | absent[approached]).tolist():
                histories[index].append(seen if shown[index] else unseen)
    members = {each: looks[int(since[each])].at for each in np.flatnonzero(member).tolist()}
    answers = {
        step: answer(steps[step], history, checked_at, now)
        for step, history in zip(steps, histories, strict=True)
    }
    return Derived(members, answers, overlaps, doubts, checked_at)


def _doubt(look: Look, member: Flags, names: Names) -> str | None:
    """Why a list seems not to be whole, given the members known before it."""
    if look.scope == "whole":
        return None
    if _is_far_short(look.size, look.profile_count or 0):
        return f"it has {look.size:,} accounts, and your profile counts {look.profile_count:,}"
    if look.scope == "read":
        return None
    known = member & names.spoken_of(look)
    lacked = int(known.sum() - known[look.present].sum())
    if lacked > max(_FEW, _MOST_LACKED * known.sum()):
        return f"it lacks {lacked:,} of the {int(known.sum()):,} accounts known before it"
    # One account can stand twice, by id and by handle, so the two are not added up.
    fewest = int(max((member & names.has_id).sum(), (member & names.has_handle).sum()))
    if _is_far_short(look.size, fewest):
        return f"it has {look.size:,} accounts, and {fewest:,} were known before it"
    return None


def _is_far_short(size: int, expected: int) -> bool:
    return expected - size > _FEW and size < _LEAST_OF_COUNT * expected

"""Who is within reach, a long shot or out of reach, and why. It calls nothing and plans nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from followback import remedies
from followback.campaign.plans import candidates
from followback.campaign.plans.training_data import prior_model
from followback.campaign.settings import Settings
from followback.messages import Message
from followback.model.arrays import Floats, Ints
from followback.model.network.counts import RANGES
from followback.model.response.features import log_counts_or_typical, mean_chance
from followback.model.response.follow import FollowModel, kind_shift
from followback.storage import coverage, fits, relations, suggestions, vettings
from followback.storage.transaction import Transaction
from followback.text import counted

Reach = Literal["within reach", "long shot", "out of reach", "unknown"]

# Ten such targets bring one follow, which a campaign of a few weeks can expect to see.
WITHIN_REACH = 1 / 10
# Below this, ten such targets bring nothing in three campaigns of four.
LONG_SHOT = 1 / 40
# A target is judged after a day's steps to their likeliest friends, which any plan can spare.
_FRIENDS_TRIED = 12
# About what those steps win of a usual list. Nobody is out of reach for a list being unknown.
_UNSEEN_WINS = 2
# The stored model's effect of a friend is that of the first four, and later ones add less.
_MOST_OVERLAP = 6
# The doubt about a logit is taken as normal. Past this, that would flatter the famous.
_MOST_VARIANCE = 2.5
_NOTHING = "Nothing is known of them yet."
_NO_LIST = Message("Whom they follow is not known yet.", remedies.BUY_OR_PASTE_LIST)


def reach_of(chance: float) -> Reach:
    if chance >= WITHIN_REACH:
        return "within reach"
    return "long shot" if chance >= LONG_SHOT else "out of reach"


@dataclass(frozen=True)
class Assessment:
    """`chance` is rough, and None while the account's size is unknown."""

    reach: Reach
    reason: Message
    chance: float | None = None


class Assessor:
    """The counts of every account, and the model as the last plan or refit left it.

    Arrays are by account number. An unknown count is NaN, and a rough one is its typical value.
    """

    def __init__(self, tx: Transaction, settings: Settings) -> None:
        self._tx, self._settings, self._model = tx, settings, _stored_model(tx, settings)
        self._counts, self._rough = suggestions.counts(tx), vettings.ranges(tx)
        for name, given in self._rough.items():
            exact = [number for number in given if not np.isnan(self._counts[name][number])]
            self._rough[name] = {n: given[n] for n in given.keys() - exact}
            for number, size in self._rough[name].items():
                self._counts[name][number] = RANGES[name][size].typical
        numbers = np.arange(len(self._counts["followers_count"]))
        self._won = np.isin(numbers, relations.at(tx, "followers"))
        self._followed = np.isin(numbers, relations.at(tx, "following"))
        self._is_open = ~np.isin(numbers, list(candidates.ruled_out(tx, settings)))
        self.is_sized = ~np.isnan(self._counts["followers_count"])

    def chances(self, overlap: Floats | float, *counts: Floats, kind: str = "") -> Floats:
        """The counts are in the predictors' order. `kind` is that of the step, if not the usual."""
        logits = self._model.logit(np.minimum(overlap, _MOST_OVERLAP), *counts)
        logits = logits + kind_shift(kind or self._settings.steps.kind)
        if self._settings.model.kind != "hedged":
            return mean_chance(logits, np.zeros(1))
        values = log_counts_or_typical(*counts)
        terms = np.column_stack([np.ones(len(values)), np.zeros(len(values)), values])
        variances = (terms @ np.array(self._model.covariance) * terms).sum(axis=1)
        return mean_chance(logits, np.minimum(variances, _MOST_VARIANCE))

    def friends(self, numbers: Ints) -> tuple[Ints, Floats, Floats]:
        """How many friends each is known to have, how many follow, and how many should be won."""
        alone = self.chances(0, *self._counts.values()) * self._is_open
        order = np.argsort(-alone)
        owners, members = suggestions.follows_of(self._tx, numbers)
        # Columns go from the likeliest friend down, so each row starts with the ones to try.
        edges = np.ones(len(owners)), (owners, np.argsort(order)[members])
        lists = sparse.csr_array(edges, shape=(len(alone), len(alone)))[numbers]
        lists.sort_indices()
        known, won = np.diff(lists.indptr), lists @ self._won[order]
        lists.data *= np.arange(lists.nnz) - np.repeat(lists.indptr[:-1], known) < _FRIENDS_TRIED
        return known, won, lists @ alone[order]

    def chances_of(self, numbers: Ints, overlap: Floats) -> Floats:
        counts = [each[numbers] for each in self._counts.values()]
        reposts = self.chances(overlap, *counts, kind="repost")
        return np.where(self._followed[numbers], reposts, self.chances(overlap, *counts))

    def assess(self, numbers: Sequence[int], planned: Sequence[float] = ()) -> list[Assessment]:
        """`planned` are the chances that a plan gives them, which count where they are higher."""
        rows, has_list = np.array(numbers, np.int64), coverage.with_friends(self._tx)
        known, won, wins = self.friends(rows)
        chances = np.maximum(self.chances_of(rows, won + wins), planned or 0)
        hopes = self.chances_of(rows, np.maximum(won + wins, _UNSEEN_WINS))
        found = []
        for at, number in enumerate(numbers):
            following, circle = self._counts["following_count"][number], None
            if number in has_list:
                circle = _about_friends(following, int(known[at]), int(won[at]), wins[at])
            if not self.is_sized[number]:
                unknown = f"Their size is not known. {circle}" if circle else _NOTHING
                found.append(Assessment("unknown", Message(unknown, remedies.LOOK_OR_DESCRIBE)))
                continue
            reach = reach_of(chances[at])
            is_mostly_unseen = not circle or known[at] < following / 2
            if reach == "out of reach" and is_mostly_unseen and hopes[at] >= LONG_SHOT:
                reach = "long shot"
            reason = Message(self._about_size(number), circle or _NO_LIST)
            found.append(Assessment(reach, reason, float(chances[at])))
        return found

    def _about_size(self, number: int) -> str:
        following, followers = (
            self._rough[name].get(number) or f"{self._counts[name][number]:,.0f}"
            for name in ("following_count", "followers_count")
        )
        text = f"They have {followers} follower{'s' * (followers != '1')}"
        if not np.isnan(self._counts["following_count"][number]):
            text += f" and follow {following}"
        if self._followed[number]:
            return f"{text}. You follow them already, so only a repost is left."
        return f"{text}."


def _about_friends(following: float, known: int, won: int, wins: float) -> str:
    if not known:
        return "They follow nobody who could be won first."
    whom = "those" if known == following else f"the {counted(known, 'friend')} known"
    already = f"{won:,} follow{'s' * (won == 1)} you, and " if won else ""
    more = f"about {round(wins)}" if round(wins) else "perhaps one" if wins >= 0.2 else "hardly any"
    return f"Of {whom}, {already}{more}{' more' * bool(won)} could be won soon."


def _stored_model(tx: Transaction, settings: Settings) -> FollowModel:
    """Weighing the hedged model afresh takes seconds, which is too long for a view."""
    if settings.model.kind != "hedged":
        return fits.model_of(fits.adopted(tx) if settings.model.learn else None)
    last = fits.last_update(tx) if settings.model.learn else None
    return fits.Update.of_fit(last).mean if last else prior_model().mean

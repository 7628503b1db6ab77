"""Fit the prior's parameters to real logs, and score each log with its own source left out.

A log's score is its backtest's log loss, relative to that of a plain Bayesian logistic regression
around the paper's coefficients. The fit lowers the worst score. It starts from the coefficients of
the other sources, so a left-out source has a say only in the prior's form: its shapes and pivots.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp

import followback as fb
from followback.model.response import prior, sampling
from followback.model.response.backtest import backtest_campaigns
from followback.model.response.likelihood import WorldTable, censored
from followback.model.response.prior import PriorParameters

# The coefficients of log following, log followers and ln(1 + overlap). docs/method.md has sources.
MEASURED = {
    "paper": [(0.45, -0.63, 0.70), (3.41, -2.0, np.nan)],
    "experiment": [(np.nan, np.nan, 0.43)],
    "x-ego": [(2.80, -2.40, 0.72), (1.14, -0.90, 1.14)],
    "dutch-mps": [(2.3, -3.2, 0.43)],
    "github": [(1.5, -2.1, 1.12)],
    "epinions": [(0.5, -1.0, 0.48)],
    "bundestag": [(-0.1, -3.6, 1.53)],
}
AIMS = {"x-ego": -0.03}  # the only log with real counts on X must be beaten by this much
ROWS, SITTING, MOST_CAMPAIGNS, WORLDS = 200, 12, 12, 16_000
STEPS = np.array([0.3, 0.2, 0.2, 0.15, 0.3, 0.12, 0.2, 0.15, 0.12, 0.12])
WIDE = PriorParameters(0, 1.2, 1.2, 0.65, 2.1, 0.45, -0.3, 0.6, 0.55, 0.65)


def start(left_out: str | None) -> np.ndarray:
    rows = [row for source, each in MEASURED.items() if source != left_out for row in each]
    following, followers, overlap = np.array(rows).T
    ratios, sizes = (following - followers) / 2, following + followers
    gentle, steep, size = ratios[ratios < 1.4], ratios[ratios >= 1.4], np.nanmedian(sizes)
    counts = np.median(gentle), np.median(steep), len(steep) / (len(gentle) + len(steep))
    spreads = np.nanmedian(abs(sizes - size)), np.nanmedian(overlap), np.nanstd(np.log(overlap))
    return np.array([0, 0.8, 0.8, *counts, size, *spreads])


def lists(parameters: PriorParameters) -> list[dict]:
    slopes = [each.amounts for each in prior.slopes(parameters)]
    return [prior.curves(parameters), prior.levels(parameters), *slopes]


def weights_of(parameters: PriorParameters) -> list[np.ndarray]:
    return [np.array([*each.values()]) / sum(each.values()) for each in lists(parameters)]


def campaigns(path: Path) -> list[list[fb.Outcome]]:
    outcomes, by_agent = fb.read_outcomes(path), defaultdict(list)
    for each in outcomes:
        by_agent[each.agent_id].append(each)
    logs = [log for log in by_agent.values() if len(log) >= ROWS]
    if sum(len(log) // ROWS for log in logs) < 2:
        logs = [[outcomes[at] for at in np.random.default_rng(0).permutation(len(outcomes))]]
    cuts = [log[at : at + ROWS] for log in logs for at in range(0, len(log) - ROWS + 1, ROWS)]
    return cuts[:MOST_CAMPAIGNS]


def loss(chances: np.ndarray, answers: np.ndarray) -> float:
    return -np.log(np.where(answers, chances, 1 - chances).clip(1e-6)).mean()


def plain_chances(log: list[fb.Outcome]) -> list[float]:
    facts = np.array([(o.overlap, o.following_count, o.followers_count) for o in log], float)
    x = np.column_stack(
        [np.ones(len(log)), np.log1p(facts[:, 0]), np.log10(facts[:, 1:] + 1) - 2.7]
    )
    y, centre = np.array([o.followed_back for o in log]), np.array([-2.98, 0.6, 0.45, -0.63])
    covariance = np.diag(np.square([0.8, 0.35, 0.7, 0.7]))
    covariance[2, 3] = covariance[3, 2] = -0.8 * 0.7**2
    chances, best, firmness = [], centre, np.linalg.inv(covariance)
    for at in range(0, len(log), SITTING):
        for _ in range(25):
            fitted = expit(x[:at] @ best)
            information = firmness + x[:at].T @ (x[:at] * (fitted * (1 - fitted))[:, None])
            pull = x[:at].T @ (y[:at] - fitted) - firmness @ (best - centre)
            best = best + 0.7 * np.linalg.solve(information, pull)
        new = x[at : at + SITTING]
        doubt = np.einsum("ij,jk,ik->i", new, np.linalg.inv(information), new)
        chances += expit(new @ best / np.sqrt(1 + np.pi * doubt / 8)).tolist()
    return chances


class Log:
    """Each sitting's chances in a fixed set of worlds, so that any prior is only a reweighting."""

    def __init__(self, path: Path, worlds: WorldTable) -> None:
        cuts, self.sittings = campaigns(path), []
        self.backtest = backtest_campaigns(cuts, fb.HedgedModel())
        self.answers = np.array([each.followed_back for cut in cuts for each in cut])
        self.plain = loss(np.concatenate([plain_chances(cut) for cut in cuts]), self.answers)
        for cut in cuts:
            chances = np.vstack(list(worlds.chances([censored(each) for each in cut])))
            answers = np.array([[each.followed_back] for each in cut])
            logs = np.log(np.where(answers, chances, 1 - chances).clip(1e-12))
            for at in range(0, ROWS, SITTING):
                fit = np.exp((past := logs[:at].sum(axis=0)) - past.max())
                kept = np.argsort(-fit)[: max(1500, (fit > 1e-3).sum())]
                table = fit[kept] * np.vstack(
                    [np.ones(len(kept)), chances[at : at + SITTING, kept]]
                )
                self.sittings.append((kept, table.astype(np.float32)))

    def score(self, weights: np.ndarray) -> float:
        sums = [table @ weights[kept] for kept, table in self.sittings]
        chances = np.concatenate([each[1:] / each[0] for each in sums]).astype(float)
        return loss(chances, self.answers) / self.plain - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, nargs="+", help="each named after its source")
    wide, points = weights_of(WIDE), sampling.evenly_spread(WORLDS, 4).T
    picks = [np.searchsorted(np.cumsum(w)[:-1], u) for w, u in zip(wide, points, strict=True)]
    curves, *others = map(list, lists(WIDE))
    level, *amounts = (np.array(each)[at] for each, at in zip(others, picks[1:], strict=True))
    directions = np.array([[*each.direction.values()] for each in prior.slopes()])
    worlds = WorldTable(curves, picks[0], level, np.array(amounts).T @ directions, 0 * level)
    logs = {path.stem: Log(path, worlds) for path in parser.parse_args().logs}

    def scores(values: np.ndarray, names: list[str]) -> np.ndarray:
        new = weights_of(PriorParameters(*values))
        ratios = [ours[at] / drawn[at] for ours, drawn, at in zip(new, wide, picks, strict=True)]
        weights = np.prod(ratios, axis=0).astype(np.float32)
        return np.array([logs[name].score(weights) for name in names])

    def fitted(left_out: str | None) -> np.ndarray:
        names, first = [name for name in logs if name != left_out], start(left_out)
        aims = np.array([AIMS.get(name, 0) for name in names])

        def worst(moves: np.ndarray) -> float:
            misses = scores(first + moves * STEPS, names) - aims
            return logsumexp(300 * misses) / 300 + 0.0002 * moves @ moves

        limits = {"eps": 0.02, "maxiter": 20}
        found = minimize(worst, 0 * STEPS, bounds=[(-2.5, 2.5)] * len(STEPS), options=limits)
        return first + found.x * STEPS

    print("Fitted to every source:", PriorParameters(*np.round(fitted(None), 2).tolist()))
    for name, log in logs.items():
        [apart], tested = scores(fitted(name), [name]), log.backtest
        ours, paper = (
            f"{each.log_loss:.4f} ({each.predicted / tested.followed_back:.2f})"
            for each in (tested.model, tested.published)
        )
        print(
            f"{name}, {tested.n} outcomes: published {paper}, plain {log.plain:.4f}, ours {ours}, "
            f"without this source {log.plain * (1 + apart):.4f} ({apart:+.1%})",
            flush=True,
        )


if __name__ == "__main__":
    main()

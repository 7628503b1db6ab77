from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import followback as fb
from helpers import cli

PRIOR = fb.HedgedModel()
START = datetime(2027, 3, 1, tzinfo=UTC)


def row(yes, **fields):
    counts = {"overlap": 1, "following_count": 300, "followers_count": 900}
    return fb.Outcome(followed_back=yes, **counts | fields)


def test_each_twelve_rows_are_predicted_from_those_before():
    log = [row(at % 2 == 0) for at in range(30)]
    result = fb.backtest(log)
    expected = np.repeat([PRIOR.updated(log[:at]).chance(1, 300, 900) for at in (0, 12, 24)], 12)
    assert result.model.chances == pytest.approx(expected[:30], rel=1e-5)
    assert result.published.predicted == pytest.approx(
        30 * fb.FollowModel().chance(1, 300, 900), rel=1e-5
    )
    assert (result.n, result.followed_back) == (30, 15)
    assert result.model.log_loss < result.published.log_loss


def test_each_agent_and_each_200_rows_start_afresh():
    two_levels = fb.HedgedModel(curves={fb.Curve(): 1}, levels={0: 1, 2: 1})
    log = [row(True, agent_id="a")] * 212 + [row(True, agent_id=name) for name in "bc"]
    result = fb.backtest(log, two_levels)
    first = result.model.chances[0]
    assert result.campaigns == 3
    assert result.model.chances[199] > first
    assert result.model.chances[200:] == pytest.approx([first] * 14)


def test_an_answer_that_had_not_come_yet_is_not_used():
    def second_day(**looks):
        first = [row(True, sent_at=START, **looks)] * 12
        later = row(False, sent_at=START + timedelta(days=1))
        return fb.backtest([later, *first]).model.chances[-1]

    before = PRIOR.chance(1, 300, 900)
    assert second_day(seen_hours=100) == pytest.approx(before, rel=1e-5)
    assert second_day() == pytest.approx(before, rel=1e-5)
    assert second_day(silent_hours=20, seen_hours=100) < before
    assert second_day(seen_hours=20) > 5 * before


def test_a_plain_model_is_scored_as_it_stands_and_unknown_predictors_are_averaged():
    model = fb.FollowModel(intercept=-1, overlap=0.1, log_following=1, log_followers=-1.5)
    log = [row(True), replace(row(False), followers_count=None), row(None)]
    known, unknown = fb.backtest(log, model).model.chances
    assert known == pytest.approx(model.chance(1, 300, 900), rel=1e-5)
    assert model.chance(1, 300, 5000) < unknown < 3 * model.chance(1, 300, 5000)


def test_the_command_scores_a_file_and_draws_it():
    rows = "".join(f"{n % 3},300,900,{int(n % 4 == 0)}\n" for n in range(24))
    Path("log.csv").write_text("overlap,following_count,followers_count,followed_back\n" + rows)
    command = "backtest", "--outcomes", "log.csv"
    hedged = cli(*command, "--json", "--figure", "f.svg").json
    published = cli(*command, "--json", "--model", "published").json
    assert (hedged["n"], hedged["followed_back"]) == (24, 6)
    assert hedged["model"]["log_loss"] < hedged["published"]["log_loss"]
    assert published["model"] == hedged["published"]
    assert f"{hedged['model']['log_loss']:.3f}" in Path("f.svg").read_text()
    assert "6 came" in cli(*command).out
    assert cli(*command, "--figure", "f.txt").status == 2


def test_a_log_with_no_closed_outcome_is_refused():
    with pytest.raises(fb.InputError, match="No outcome is closed"):
        fb.backtest([row(None)])

"""Each row of the table of predictors is carried from the files, through storage, and out again."""

import csv
from dataclasses import fields

import numpy as np
import pytest

import followback as fb
from followback.model.records import Counts, Profile
from followback.model.response import prior
from followback.model.response.features import FIELDS, PREDICTORS, SLOPES, counts_of
from followback.model.response.fitting import Design, regress
from followback.storage import accounts, interactions

COUNTS = {name: 1000 + at for at, name in enumerate(FIELDS)}
HEADINGS = ",".join(each.headings.split()[-1] for each in PREDICTORS)
CELLS = ",".join(map(str, COUNTS.values()))


def exported_counts(path):
    with path.open() as file:
        rows = {row["username"]: row for row in csv.DictReader(file)}
    return {handle: {name: int(row[name] or -1) for name in FIELDS} for handle, row in rows.items()}


def test_the_records_and_the_models_have_every_predictor():
    assert tuple(each.name for each in fields(Counts)) == FIELDS
    assert counts_of(Profile("1", **COUNTS)) == COUNTS
    assert {term for each in prior.slopes() for term in each.direction} == set(SLOPES)
    assert {each.name for each in fields(fb.HedgedModel) if not each.init} >= set(SLOPES)
    for model in fb.FollowModel(), fb.HedgedModel():
        assert model.chance(0, **COUNTS) == model.chance(0, *COUNTS.values())


def test_every_count_is_read_stored_logged_exported_and_forgotten(tmp_path):
    (tmp_path / "accounts.csv").write_text(f"id,username,{HEADINGS}\n701,ann,{CELLS}\n")
    (tmp_path / "log.csv").write_text(f"username,followed_back,{HEADINGS}\nbob,1,{CELLS}\n")
    campaign = fb.campaign.init(tmp_path / "campaign")
    fb.campaign.import_files(campaign, tmp_path / "accounts.csv", tmp_path / "log.csv")
    fb.campaign.done(campaign, "ann", anyway=True)
    fb.campaign.export(campaign, tmp_path / "out", formats=["csv"])

    assert exported_counts(tmp_path / "out/accounts.csv")["ann"] == COUNTS
    assert exported_counts(tmp_path / "out/interactions.csv") == {"ann": COUNTS, "bob": COUNTS}
    graph = fb.read_graph(tmp_path / "out/accounts.csv")
    assert {name: each[graph.ids.index("701")] for name, each in graph.counts.items()} == COUNTS

    with campaign.database.write() as tx:
        accounts.forget(tx, accounts.find(tx, "ann"))
    assert counts_of(fb.campaign.outcomes(campaign)[-1]) == dict.fromkeys(FIELDS)


def test_a_later_term_that_never_varies_is_left_out_of_a_fit():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(80), rng.normal(size=(80, 3)), np.full(80, 3.0)])
    offset, y = np.zeros(80), rng.integers(0, 2, 80) * 1.0
    values, covariance = regress(Design(x[:, :4], offset, y), "none")
    wider_values, wider_covariance = regress(Design(x, offset, y), "none")
    assert wider_values == pytest.approx(np.append(values, 0))
    assert wider_covariance == pytest.approx(np.pad(covariance, (0, 1)))


def test_a_nameless_row_keeps_the_fingerprint_that_release_0_2_gave_it(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("followed_back,overlap,following_count,followers_count\n1,2,30,40\n")
    campaign = fb.campaign.init(tmp_path / "campaign")
    fb.campaign.import_files(campaign, log)
    with campaign.database.read() as tx:
        assert interactions.stored(tx)[0].fingerprint == "419ca326316310401a8cfa8573eeb8c1"

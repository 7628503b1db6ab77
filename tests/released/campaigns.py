"""Writing campaigns with the followback that is importable, and reading the facts of one."""

import contextlib
import csv
import json
import os
import shutil
from dataclasses import asdict
from pathlib import Path
from unittest import mock

import followback as fb
from followback import campaign as cp
from helpers import QUICK, Clock, edges, exported, sign_in

_COUNTS = [
    "mode",
    "paused",
    "interactions",
    "steps_sent",
    "budget",
    "open",
    "in_doubt",
    "follow_backs",
    "target_follows",
    "spent_usd",
    "max_spend_usd",
    "accounts",
    "follows",
    "lists_read",
    "plan",
    "observed_at",
    "model_outcomes",
]
_LIVE = QUICK | {"x.max_spend_usd": 50, "x.retry_seconds": 0, "pace.time_zone": "Europe/Berlin"}
_PUBLISHED = {"model.kind": "published", "pace.sittings_per_day": 0}


def facts(campaign):
    """What was recorded, without the forecasts and dates that a later release may compute anew."""
    standing, graph = cp.status(campaign), exported(campaign)
    found = {
        "settings": campaign.settings.model_dump(),
        "status": {name: getattr(standing, name) for name in _COUNTS},
        "model": coefficients(standing.model),
        "failures": [asdict(each) for each in standing.failures],
        "targets": {
            each.account_id: {"weight": each.weight, "won": each.state == "follows you"}
            for each in standing.targets
        },
        "outcomes": [asdict(each) for each in cp.outcomes(campaign)],
        "interactions": _rows("out/interactions.csv"),
        "ledger": _rows("out/ledger.csv"),
        "accounts": sorted(_rows("out/accounts.csv"), key=lambda row: row["id"]),
        "follows": sorted(edges(graph)),
        "plans": [asdict(each) for each in cp.overview(campaign).forecasts],
        "plan_steps": [step.account_id for step in cp.current_plan(campaign).steps],
        "today": [
            {name: getattr(step, name) for name in ("account_id", "state", "post_id", "post_text")}
            for step in cp.today(campaign).steps
        ],
    }
    return json.loads(json.dumps(found, default=_instant))


def coefficients(model):
    names = "intercept", "overlap", "log_following", "log_followers"
    covariance = model.covariance and [list(row) for row in model.covariance]
    return {name: getattr(model, name) for name in names} | {"covariance": covariance}


def _instant(moment):
    return moment.timestamp()


def _rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def write(folder):
    """Make the campaigns in the current folder, and store them in `folder` with their facts."""
    graph = fb.generate_graph(40, targets=4, friends=6, seed=3)
    fb.write_graph(graph, "stored/graph", formats=["csv"])
    notes = {"simulated": _simulated(graph), "hedged-simulated": _hedged_simulated(graph)}
    plays = ("assisted", _assisted, _PUBLISHED), ("api", _api, _PUBLISHED), ("hedged", _hedged, {})
    for name, play, changes in plays:
        clock = Clock()
        with fb.StandIn(graph) as x, mock.patch.dict(os.environ):
            os.environ.update(FOLLOWBACK_X_API_URL=x.url, FOLLOWBACK_X_BEARER_TOKEN="secret-token")
            x.api.clock = lambda clock=clock: clock().timestamp()
            x.api.world.model = fb.FollowModel(intercept=0.5)
            cp.init(f"stored/{name}", account="me", budget=9, settings=_LIVE | changes)
            campaign = cp.Campaign(f"stored/{name}", clock=clock)
            weights = dict(zip(map(graph.label, graph.targets), [1, 1, 1, 2.5], strict=True))
            cp.set_targets(campaign, weights)
            notes[name] = play(campaign, x, clock) | {
                "now": clock().timestamp(),
                "x": {"follows_from": x.api.world.follows_from, "actions": x.api.world.actions},
                "facts": facts(campaign),
            }
    shutil.make_archive(folder / "campaigns", "zip", "stored")
    (folder / "campaigns.json").write_text(_layout(notes) + "\n")


def _layout(value, depth=0):
    """JSON with a line for each record."""
    inside = value.values() if isinstance(value, dict) else value
    if depth > 3 or not isinstance(value, dict | list) or not value:
        return json.dumps(value)
    lines = [_layout(each, depth + 1) for each in inside]
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {line}" for key, line in zip(value, lines, strict=True)]
    start, end = "{}" if isinstance(value, dict) else "[]"
    body = ",\n".join(" " * (depth + 1) + line for line in lines)
    return f"{start}\n{body}\n{' ' * depth}{end}"


def _simulated(graph):
    """Half run, with a refitted model."""
    changes = QUICK | _PUBLISHED | {"simulation.intercept": 0.5, "pace.steps_per_day": 1}
    changes["simulation.followers"] = [graph.targets[0]]
    campaign = cp.init("stored/simulated", graph=graph, budget=14, seed=2, settings=changes)
    rows = [f"{n % 5},{10 + n},{90 - n},{int(n % 7 < 1 + n % 5)}\n" for n in range(40)]
    Path("log.csv").write_text(
        "overlap,following_count,followers_count,followed_back\n" + "".join(rows)
    )
    cp.import_files(campaign, "log.csv")
    fb.write_model(cp.refit(campaign).fit.model, "stored/model.json")
    cp.run(campaign, 8.5)
    cp.backup(campaign, "stored/simulated.zip")
    return {
        "saved_model": coefficients(fb.read_model("stored/model.json")),
        "facts": facts(campaign),
    }


def chances(model):
    """What a model means: its chances over a range of accounts, and for a weaker step."""
    accounts = [(0, 500, 500), (3, 2000, 150), (20, 80, 90_000)]
    return [m.chance(*each) for m in (model, model.for_kind("repost")) for each in accounts]


def _hedged_simulated(graph):
    """Half run on the defaults, and a hedged model that was saved with its evidence."""
    changes = QUICK | {"simulation.intercept": 0.5, "pace.steps_per_day": 1}
    campaign = cp.init("stored/hedged-simulated", graph=graph, budget=14, seed=2, settings=changes)
    cp.run(campaign, 8.5)
    outcomes = [*fb.read_outcomes("log.csv"), *cp.outcomes(campaign)]
    fb.write_model(fb.HedgedModel().updated(outcomes), "stored/hedged-model.json")
    model = fb.read_model("stored/hedged-model.json")
    return {
        "saved_model": coefficients(model),
        "chances": chances(model),
        "chances_after_more": chances(
            model.updated(fb.read_outcomes(shutil.copy("log.csv", "stored")))
        ),
        "facts": facts(campaign),
    }


def _hedged(campaign, x, clock):
    """The defaults: typed lists, two sittings, answers marked by hand, and a step undone."""
    graph = x.api.world.graph
    for target in graph.targets[:3]:
        friends = " ".join(map(graph.label, graph.friends_of(target)))
        cp.describe(
            campaign, graph.label(target), follows=friends, following_count=400, followers_count=900
        )
    cp.configure(campaign, {"pace.steps_per_day": 3})
    done = []
    for _ in range(2):
        cp.tick(campaign)
        for step in cp.today(campaign).steps:
            cp.done(campaign, step.account_id)
            done.append(step.account_id)
        clock.wait(hours=25)
    cp.done(campaign, done.pop(), undo=True)
    cp.answered(campaign, done[0])
    cp.answered(campaign, done[1], no=True)
    cp.plan(campaign)
    cp.backup(campaign, "stored/hedged.zip")
    return {"done": done}


def _assisted(campaign, x, clock):
    """Closed and open outcomes, each kind of mark, a forgotten account, and a step that is due."""

    def due():
        cp.tick(campaign)
        return cp.today(campaign).steps[0].account_id

    def carry_out(*actions):
        account = due()
        for action in actions:
            x.api.world.act(action, account, clock().timestamp())
        cp.done(campaign, account, follow_only="repost" not in actions)
        clock.wait(hours=2)
        return account

    cp.crawl(campaign)
    notes = {"skipped": due()}
    cp.skip(campaign, notes["skipped"])
    notes["never"] = due()
    cp.never(campaign, [notes["never"], "@stranger"])
    done = [carry_out("follow", "repost") for _ in range(3)] + [carry_out("follow")]
    graph = x.api.world.graph
    x.api.world.follows_from[graph.targets[0]] = clock().timestamp()
    for days in 1.5, 6:
        clock.wait(days=days)
        cp.observe(campaign)
    done.append(carry_out("follow", "repost"))
    notes["forgotten"] = next(each for each in done if each not in graph.targets)
    cp.forget(campaign, notes["forgotten"])
    planned = {step.account_id for step in cp.plan(campaign).steps}
    spare = set(exported(campaign).ids) - {*planned, *done, *notes.values()}
    spare.discard(due())
    notes["kept"] = min(spare)
    cp.keep(campaign, [notes["kept"]])
    cp.plan(campaign)
    cp.backup(campaign, "stored/assisted.zip")
    return notes


def _api(campaign, x, clock):
    """A recording, a failure, a step sent, a step approved and others proposed."""

    def approve_next():
        cp.tick(campaign)
        step = cp.today(campaign).steps[0]
        cp.approve(campaign, step.account_id, post_id=step.post_id)
        return step.account_id

    cp.configure(campaign, {"steps.mode": "api", "x.record": True, "crawl.hops": 0})
    cp.crawl(campaign)
    sign_in()
    approve_next()
    cp.tick(campaign)
    x.fail("credits")
    with contextlib.suppress(fb.FollowbackError):
        cp.observe(campaign)
    return {"approved": approve_next()}

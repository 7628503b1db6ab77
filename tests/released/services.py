"""What other programs hold of followback: JSON keys, the page's addresses and Prefect's records."""

import asyncio
import os
from pathlib import Path
from unittest import mock

import followback as fb
from helpers import QUICK, ROOT, cli

_ON_FILES = [
    "plan --graph g --budget 8 --policy ip1 --out plan.csv",
    "plan --graph g --budget 8 --iterations 100",
    "simulate --graph g --plan plan.csv --runs 100",
    "compare --graph g --budgets 4,8 --iterations 100 --policies targets-only,random,best",
    "fit --outcomes log.csv",
]
_SIMULATED = ["crawl", "plan", "tick", "run --days 2", "observe", "status"]
_FINISHED = ["refit", "replay", "replay --budget 4"]
_LIVE = ["import g", "crawl --dry-run", "today", "doctor", "discover art --limit 10"]


def json_keys():
    """Run every command that has --json, in the current folder. `*` stands for any account."""
    graph = fb.generate_graph(40, targets=3, friends=6, seed=1)
    fb.write_graph(graph, "g")
    rows = "".join(f"{n % 9},{10 + n},{300 - n},{int(n % 3 == 0)}\n" for n in range(200))
    Path("log.csv").write_text("overlap,following_count,followers_count,followed_back\n" + rows)
    table = _keys_of(".", _ON_FILES)
    world = {"simulation.intercept": 0, "pace.steps_per_day": 3}
    simulated = fb.campaign.init("simulated", graph=graph, budget=6, settings=QUICK | world)
    table |= _keys_of("simulated", _SIMULATED)
    fb.campaign.configure(simulated, {"pace.steps_per_day": 12})
    fb.campaign.run(simulated, 9)
    fb.campaign.import_files(simulated, "log.csv")
    table |= _keys_of("simulated", _FINISHED)
    with fb.StandIn(graph) as x, mock.patch.dict(os.environ):
        os.environ.update(FOLLOWBACK_X_API_URL=x.url, FOLLOWBACK_X_BEARER_TOKEN="a-token")
        fb.campaign.init("live", account="me", budget=4, settings=QUICK | {"x.max_spend_usd": 9})
        table |= _keys_of("live", _LIVE)
        x.fail("credits")
        cli("-C", "live", "crawl")
        return table | _keys_of("live", ["status"])


def _keys_of(folder, lines):
    table = {}
    for line in lines:
        printed = cli("-C", folder, *line.split(), "--json").json
        table |= dict.fromkeys(_paths(f"{line} > ", printed), "a key")
    return table


def _paths(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _paths(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{'*' if key.isdigit() else key}"
            if not key.isdigit():
                yield inner
            yield from _paths(inner, item)


def routes():
    """Only the writing of pins looks inside the page. The test asks it over HTTP."""
    from followback.web import page, state

    app = page.create_app(state.PageState(Path("routes")), "token", 0)
    lines = [f"{method} {each.path}" for each in app.routes for method in sorted(each.methods)]
    actions = [f"POST /do/{action}" for action in page.ACTIONS]
    return [line for line in lines if "{" not in line] + actions


def served_deployments():
    """What `serve` registers for a simulated campaign at /campaigns/my first."""
    from followback.flows import deployments

    campaign = fb.campaign.init("served", graph=fb.generate_graph(40))
    runner = mock.AsyncMock()
    asyncio.run(deployments.register(runner, campaign))
    return [
        {
            "flow": flow.name,
            "deployment": deployments.deployment_name(Path("/campaigns/my first")),
            "entrypoint": f"{flow.fn.__module__}.{flow.fn.__name__}",
            "parameters": {"campaign": "/campaigns/my first"},
        }
        for (flow,), _ in runner.aadd_flow.call_args_list
    ]


def pool_deployments():
    """What `prefect deploy` stores from deploy/prefect.yaml, for a server's first campaign."""
    import yaml
    from prefect.flows import load_flow_from_entrypoint

    from followback.flows import deployments

    with mock.patch.object(deployments, "get_client"):  # it lists no deployment
        name = deployments.pool_name("/campaigns/my first")["name"]
    text = (ROOT / "deploy" / "prefect.yaml").read_text().replace("{{ campaign.name }}", name)
    listed = yaml.safe_load(text)["deployments"]
    return [
        {
            "flow": load_flow_from_entrypoint(each["entrypoint"]).name,
            "deployment": each["name"],
            "entrypoint": each["entrypoint"],
            "parameters": each["parameters"]
            | {k: v for s in each["schedules"] or () for k, v in s["parameters"].items()},
        }
        for each in listed
    ]

"""A released name never goes or changes. Never edit a release's names.json to make these pass."""

import json
from pathlib import Path

import httpx
import pytest

import followback as fb
from followback import campaign as cp
from released import services, surface
from released.pin import TABLES

RELEASES = [json.loads(each.read_text()) for each in Path(__file__).parent.glob("*/names.json")]


def pinned(title):
    return [each for release in RELEASES for each in release[title]]


@pytest.mark.parametrize("title", TABLES)
def test_released_names_stand(title):
    current = TABLES[title]()
    assert pinned(title)
    for release in RELEASES:
        assert surface.broken(release[title], current) == []


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ({"g": "a function", "g: a": "keyword-only, required"}, False),
        ({"f: c": "keyword-only, default 1"}, False),
        ({"f: a": "positional or keyword 1, default None"}, False),
        ({"f: c": "keyword-only, required"}, True),
        ({"f: a": "positional or keyword 2, required"}, True),
        ({"f: a": "keyword-only, required"}, True),
        ({"f: b": "keyword-only, default 1"}, True),
        ({"f: b": None}, True),
    ],
)
def test_only_an_optional_addition_is_no_break(change, breaks):
    released = {
        "f": "a function",
        "f: a": "positional or keyword 1, required",
        "f: b": "keyword-only, default 0",
    }
    current = {name: shape for name, shape in (released | change).items() if shape}
    assert bool(surface.broken(released, current)) == breaks


def ask(address, line, **form):
    method, path = line.split()
    url = httpx.URL(address).copy_with(path=path)
    options = {"trust_env": False, "timeout": 60, "verify": False}  # certificates are slow to load
    return httpx.request(method, url, data=form or None, **options).status_code


def test_the_page_answers_at_its_released_routes(live):
    cp.configure(live, {"crawl.hops": 0})
    cp.crawl(live)
    with fb.open_page(live) as address:
        assert ask(address, "POST /do/nothing") == 404
        for line in dict.fromkeys(pinned("routes")):
            # 409 refuses a request for want of an account, or of a file to download.
            expected = (200,) if line.startswith("GET") else (303, 409)
            if line in ("GET /target", "GET /download"):
                expected = (409,)
            assert ask(address, line) in expected, line


def test_the_page_takes_its_released_form_fields(by_api):
    step = cp.today(by_api).steps[0]
    with fb.open_page(by_api) as address:
        assert ask(address, "POST /do/approve", account=step.account_id, post=step.post_id) == 303
    [approved] = [each for each in cp.today(by_api).steps if each.state == "approved"]
    assert approved.account_id == step.account_id
    assert approved.post_id == step.post_id


@pytest.mark.parametrize(
    "stored", pinned("served") + pinned("pool"), ids=lambda each: each["entrypoint"]
)
def test_a_deployment_that_a_server_has_stored_still_loads(stored):
    from prefect.flows import load_flow_from_entrypoint

    flow = load_flow_from_entrypoint(stored["entrypoint"])
    assert flow.name == stored["flow"]
    assert flow.validate_parameters(stored["parameters"]).keys() >= stored["parameters"].keys()


@pytest.mark.parametrize(
    ("title", "current"),
    [("served", services.served_deployments), ("pool", services.pool_deployments)],
)
def test_deploying_again_replaces_the_stored_deployments(title, current):
    """Under a new name, the old deployment's schedule would run beside the new one."""

    def names(deployments):
        return {(each["flow"], each["deployment"]) for each in deployments}

    assert names(pinned(title)) <= names(current())

"""The plan, its fit and its data, as Prefect's UI shows them."""

import re
from dataclasses import asdict

from prefect import get_client
from prefect.artifacts import create_table_artifact
from prefect.client.schemas.filters import ArtifactFilter
from prefect.client.schemas.sorting import ArtifactSort

from followback.campaign.folder import Campaign
from followback.campaign.learning.refit import Refit
from followback.campaign.plans.view import Plan
from followback.flows.environment import deployment_name
from followback.storage import fits, follows, interactions, plans


def publish(campaign: Campaign, result: object) -> None:
    if isinstance(result, Plan):
        _publish_plan(campaign, result)
    elif isinstance(result, Refit):
        rows = [{"term": term} | asdict(each) for term, each in result.fit.coefficients.items()]
        create_table_artifact(rows, "followback-fit", f"{result} {_mark(campaign, result.version)}")


def _publish_plan(campaign: Campaign, plan: Plan) -> None:
    with campaign.database.read() as tx:
        stored = plans.numbered(tx, plan.version)
        assert stored is not None
        fit = fits.numbered(tx, stored.model)
        data = {"revision": stored.revision, "graph digest": stored.graph_digest}
        data |= asdict(follows.sizes(tx)) | {"steps": len(interactions.log(tx, stored.revision))}
    data |= {"model": stored.model, "outcomes fitted": fit.n if fit else 0}
    data |= {"policy": plan.policy, "seed": plan.seed, "iterations": plan.iterations}
    inputs = create_table_artifact([data], "followback-data", f"The inputs of plan {plan.version}.")
    model = f"model {stored.model}" if fit else "the starting model"
    with get_client(sync_client=True) as client:
        wanted = ArtifactFilter.model_validate({"key": {"any_": ["followback-fit"]}})
        published = client.read_artifacts(artifact_filter=wanted, sort=ArtifactSort.CREATED_DESC)
    links = [e.id for e in published if _mark(campaign, stored.model) in (e.description or "")]
    if fit and links:
        model = f"[{model}](/artifacts/artifact/{links[0]})"
    rows = [
        {
            "step": number,
            "account": _without_markdown(step.label),
            "due (UTC)": f"{step.due_at:%Y-%m-%d %H:%M}",
            "simulated chance": round(step.chance, 3),
            "why": _without_markdown(step.why),
        }
        for number, step in enumerate(plan.steps, 1)
    ]
    sources = f"It uses {model} and [these data](/artifacts/artifact/{inputs})."
    create_table_artifact(rows, "followback-plan", f"{plan} Made because {plan.reason}. {sources}")


def _mark(campaign: Campaign, version: int | None) -> str:
    """Campaigns that share a server share the keys."""
    return f"({deployment_name(campaign.folder)}, model {version or 'not stored'})"


def _without_markdown(text: str) -> str:
    """Cells are rendered as Markdown, and an imported handle can hold anything."""
    return re.sub(r"[\[\]`*!|\\]|<(?!0\.01%)|://", " ", text)

"""The plan and the fit, as Prefect's UI shows them."""

import re
from dataclasses import asdict

from prefect.artifacts import create_table_artifact

from followback.campaign.learning.refit import Refit
from followback.campaign.plans.view import Plan


def publish_plan(plan: Plan) -> None:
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
    create_table_artifact(rows, key="followback-plan", description=str(plan))


def publish_fit(refit: Refit) -> None:
    rows = [{"term": term} | asdict(each) for term, each in refit.fit.coefficients.items()]
    create_table_artifact(rows, key="followback-fit", description=str(refit))


def _without_markdown(text: str) -> str:
    """Cells are rendered as Markdown, and an imported handle can hold anything."""
    return re.sub(r"[\[\]`*!|\\]|<(?!0\.01%)|://", " ", text)

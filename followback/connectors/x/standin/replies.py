"""The shapes of the stand-in's requests and replies."""

from dataclasses import dataclass
from typing import Any

from followback.connectors.x.standin.faults import PROBLEMS, Reply, problem
from followback.model.records import State


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: dict[str, str]
    scopes: list[str]
    fault: str | None

    def size(self, least: int, most: int) -> int | None:
        """The page size that was asked for; None if X would refuse it."""
        size = self.query.get("max_results", "100")
        return int(size) if size.isdigit() and least <= int(size) <= most else None


def listing(data: list[dict[str, Any]], **rest: Any) -> Reply:
    """As X does, leave out what is empty."""
    return Reply(200, {key: value for key, value in ({"data": data} | rest).items() if value})


def account_error(name: str, state: State) -> dict[str, Any]:
    kind = "not-authorized-for-resource" if state == "protected" else "resource-not-found"
    detail = (
        f"User has been suspended: [{name}]." if state == "suspended" else f"No access: [{name}]."
    )
    return {
        "value": name,
        "resource_id": name,
        "resource_type": "user",
        "detail": detail,
        "type": f"{PROBLEMS}/{kind}",
    }


def field_error(account: str, field: str) -> dict[str, Any]:
    return {"resource_id": account, "field": field, "type": f"{PROBLEMS}/field-hydration-failure"}


def invalid(parameter: str) -> Reply:
    return problem(400, "invalid-request", "Invalid Request", f"{parameter} is not valid.")


def needs_user() -> Reply:
    return problem(403, "unsupported-authentication", "Forbidden", "A user's scope is missing.")

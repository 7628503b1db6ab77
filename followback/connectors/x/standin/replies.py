"""The shapes of the stand-in's requests and replies."""

from dataclasses import dataclass, field
from typing import Any

from followback.model.records import State

PROBLEMS = "https://api.x.com/2/problems"


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: dict[str, str]
    scopes: list[str]
    fault: str | None

    def asked(self, *parameters: str) -> list[str]:
        """The items of these comma-separated parameters."""
        return [each for name in parameters for each in self.query.get(name, "").split(",") if each]


@dataclass(frozen=True)
class Reply:
    status: int
    body: dict[str, Any] | str
    headers: dict[str, str] = field(default_factory=dict)


class ReplyError(Exception):
    """Ends the handling of a request with this reply."""

    def __init__(self, reply: Reply) -> None:
        self.reply = reply


def _error(kind: str, title: str, detail: str, **facts: object) -> dict[str, Any]:
    uri = f"{PROBLEMS}/{kind}" if kind else "about:blank"
    return {"type": uri, "title": title, "detail": detail} | facts


def problem(status: int, kind: str, title: str, detail: str, **facts: object) -> Reply:
    return Reply(status, _error(kind, title, detail, status=status, **facts))


def account_error(name: str, state: State) -> dict[str, Any]:
    kind = "not-authorized-for-resource" if state == "protected" else "resource-not-found"
    detail = "User has been suspended" if state == "suspended" else "No access"
    facts = {"value": name, "resource_id": name, "resource_type": "user"}
    return _error(kind, "Account Error", f"{detail}: [{name}].", **facts)


def field_error(account: str, name: str) -> dict[str, Any]:
    detail = f"{name} could not be read."
    return _error("field-hydration-failure", "Field Error", detail, resource_id=account, field=name)


def bad_request(message: str, **facts: object) -> Reply:
    errors = [{"message": message} | facts]
    return problem(400, "invalid-request", "Invalid Request", "It is not valid.", errors=errors)


def invalid(name: str, value: str, message: str = "") -> ReplyError:
    message = message or f"The `{name}` parameter value [{value}] is not valid"
    return ReplyError(bad_request(message, parameters={name: [value]}))

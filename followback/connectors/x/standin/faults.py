"""The awkward replies that the stand-in can give."""

from dataclasses import dataclass, field
from typing import Any

PROBLEMS = "https://api.x.com/2/problems"


@dataclass(frozen=True)
class Reply:
    status: int
    body: dict[str, Any] | str
    headers: dict[str, str] = field(default_factory=dict)


def problem(status: int, kind: str, title: str, detail: str) -> Reply:
    uri = f"{PROBLEMS}/{kind}" if kind else "about:blank"
    return Reply(status, {"title": title, "detail": detail, "type": uri, "status": status})


UNAUTHORISED = problem(401, "", "Unauthorized", "Unauthorized")
BAD_CURSOR = problem(400, "invalid-request", "Invalid Request", "pagination_token is not valid.")
BLOCKED = problem(
    403, "", "Forbidden", "You have been blocked from following this account at the user's request."
)
ALREADY_REQUESTED = problem(403, "", "Forbidden", "You've already requested to follow this user.")
ALREADY_REPOSTED = Reply(
    400,
    {
        "errors": [{"message": "You cannot retweet a Tweet that you have already retweeted."}],
        "title": "Invalid Request",
        "type": f"{PROBLEMS}/invalid-request",
    },
)

REFUSALS = {
    "server-error": problem(503, "", "Service Unavailable", "Service Unavailable"),
    "garbled": Reply(200, "<html>Something went wrong"),
    "revoked": UNAUTHORISED,
    "credits": problem(402, "credits", "CreditsDepleted", "There are no credits left."),
    "spend-cap": problem(403, "credits", "SpendCapReached", "The spend cap has been reached."),
    "not-enrolled": problem(403, "client-forbidden", "Client Forbidden", "client-not-enrolled"),
    "allow-list": problem(403, "", "Forbidden", "This IP address is not on the allow-list."),
    "restricted": problem(403, "", "Forbidden", "Your account is temporarily locked."),
    "forbidden": problem(403, "", "Forbidden", "Forbidden"),
    "not-found": problem(404, "", "Not Found", "Not Found"),
    "usage-capped": problem(429, "usage-capped", "UsageCapExceeded", "Usage cap exceeded."),
}
"""Faults that replace the reply, with nothing done or billed."""

LIST_FAULTS = ("short-page", "empty-page", "expired-cursor", "repeated-cursor", "partial-errors")
PASSING_FAULTS = ("server-error", "garbled", "rate-limit", "hang-up", "lost-reply", *LIST_FAULTS)
"""Those that a campaign should get past by itself."""

_OTHERS = ("slow", "pending-follow", "renamed", "field-error", "member-error")
FAULTS = tuple(dict.fromkeys([*PASSING_FAULTS, *REFUSALS, *_OTHERS]))

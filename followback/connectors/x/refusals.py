"""What X's refusals mean: whom each concerns, and what the operator can do."""

import re
from collections.abc import Callable
from typing import Any

import requests

from followback import remedies
from followback.connectors.base import (
    AlreadyDoneError,
    BadParameterError,
    BarredError,
    CursorLostError,
    ForbiddenError,
    RefusedError,
    RestrictedError,
    UnavailableError,
)
from followback.messages import Message
from followback.model.records import State

_CONSOLE = "in X's developer console"
# The first entry with a sign in the reply gives the cause and the remedy of a 403.
_FORBIDDEN = (
    (("spend", "billing"), f"The spend cap set at X is reached. Raise it {_CONSOLE}."),
    (
        ("enrol", "client-forbidden"),
        f"The app is not enrolled for this call. Attach it to a project {_CONSOLE}, and check "
        "that your plan includes the call.",
    ),
    (
        ("allow-list", "allowlist", "ip address"),
        f"Add this machine to the IP allow-list {_CONSOLE}.",
    ),
    (
        ("unsupported-authentication", "scope", "oauth"),
        Message("The token lacks the right to this call.", remedies.SIGN_IN_WITH_RIGHTS),
    ),
)
_NO_API_FOLLOWS = "Following through the API is closed to self-serve plans: use assisted mode."
_API_CHANGED = "Its API may have changed: look for a newer followback."
_CURSORS = {"pagination_token", "pagination", "next_token"}
_OF_ONE_ACCOUNT = {"id", "ids", "usernames", "target_user_id", "tweet_id"}
_RESTRICTED = re.compile(r"restrict|\blocked|suspended|automated|unable to follow|limited")
_BLOCKS_US = re.compile(
    r"block(ed|s|ing) you|blocked (from|by (this|the|that) (user|account))"
    r"|you (are|have been) blocked"
)
_PENDING = re.compile(
    r"already (requested|sent a)|request (is )?(already |still )?pending|pending follow"
)
_REPOSTED = re.compile(r"already (been )?(retweeted|reposted)")
_OF_THE_OPERATOR = re.compile(r"\byour\b|\byou are\b|this request|used for authentication")


def refusal(
    response: requests.Response, call: str, subject: str | None, scrub: Callable[[str], str]
) -> RefusedError:
    """The error for a 4xx reply to `call`, which asked about the account `subject`, if any."""
    status, text = response.status_code, response.text.lower()
    if status == 401 and "not-authorized-for-resource" not in text:
        return RefusedError(
            "X does not accept the token: it is wrong or revoked.", remedies.SIGN_IN_OR_NEW_TOKEN
        )
    if status == 402:
        return RefusedError(f"Your X credits are used up. Buy more {_CONSOLE}, then try again.")
    if status == 429:
        return RefusedError(
            "X's rate limit still holds. Try again in 15 minutes."
            if is_rate_limit(response)
            else f"X's usage cap is reached, and waiting will not help. Raise it {_CONSOLE}."
        )
    problems = _problems(response)
    if call in ("follow", "repost") and (meant := step_refusal(problems)):
        return meant
    for each in problems if subject else []:
        if (state := state_of(each)) and named_in(each) in (None, subject):
            return UnavailableError(state)
    if status == 403:
        for signs, remedy in _FORBIDDEN:
            if any(sign in text.replace("suspend", "") for sign in signs):
                closed = _NO_API_FOLLOWS if call == "follow" and "enrol" in signs else ""
                return RefusedError(f"X refused the {call}.", remedy, closed)
        # A reading can be refused because the account that it asks about is suspended.
        is_ours = not subject or call in ("follow", "repost") or _OF_THE_OPERATOR.search(text)
        if is_ours and _RESTRICTED.search(text):
            return RestrictedError(
                "X has restricted your account. Sign in at x.com and settle it before you go on."
            )
    said = " ".join(scrub(_words(problems)).split())[:200].rstrip(".")
    cause = f"status {status}: {said}" if said else f"status {status}"
    if status == 400 and (meant := _parameter_refusal(problems, call, cause)):
        return meant
    return ForbiddenError(call, cause)


def _parameter_refusal(
    problems: list[dict[str, Any]], call: str, cause: str
) -> RefusedError | None:
    """What a 400 means, unless it is about one account's id or names no parameter."""
    # The refusal of an unknown parameter goes on to list the known ones, the cursor among them.
    words, is_unknown, _ = _words(problems).lower().partition("one of")
    named = {str(name) for each in problems for name in each.get("parameters") or ()}
    named |= {str(each["parameter"]) for each in problems if each.get("parameter")}
    named = named or set(re.findall(r"pagination|next_token|\w+\.fields|expansions", words))
    if named <= _OF_ONE_ACCOUNT:
        return None
    if named <= _CURSORS and not is_unknown:
        return CursorLostError("X no longer accepts the list's cursor.")
    remedy = "Change the keyword." if "query" in named else _API_CHANGED
    return BadParameterError(
        f"X does not accept {', '.join(sorted(named))} in the {call} ({cause}). {remedy}"
    )


def step_refusal(problems: list[dict[str, Any]]) -> RefusedError | None:
    """What the errors of a follow or a repost say of the other account, if anything."""
    text = _words(problems).lower()
    if _REPOSTED.search(text):
        return AlreadyDoneError("The post is reposted already.")
    if _BLOCKS_US.search(text):
        return BarredError("blocks us")
    if _PENDING.search(text):
        return BarredError("pending")
    return None


def is_rate_limit(response: requests.Response) -> bool:
    capped = any(sign in response.text.lower() for sign in ("usage-capped", "usagecap"))
    return response.status_code == 429 and not capped


def is_about_a_field(error: dict[str, Any]) -> bool:
    return "field" in error or "field" in _kind(error)


def named_in(error: dict[str, Any]) -> str | None:
    """The id or handle that an error is about, in lower case."""
    name = error.get("value") or error.get("resource_id")
    return str(name).lower() if name else None


def state_of(error: dict[str, Any]) -> State | None:
    """What an error says of an account; None if it is about something else, such as a field."""
    if str(error.get("parameter")).startswith("pinned_") or is_about_a_field(error):
        return None
    if _kind(error) == "not-authorized-for-resource":
        return "protected"
    if _kind(error) in ("resource-not-found", "resource-unavailable"):
        return "suspended" if "suspend" in str(error).lower() else "deleted"
    return None


def _kind(error: dict[str, Any]) -> str:
    return str(error.get("type")).rsplit("/", 1)[-1]


def _problems(response: requests.Response) -> list[dict[str, Any]]:
    """X gives one problem as the body, or several under `errors`, or both."""
    try:
        body = response.json()
    except ValueError:
        return []
    if not isinstance(body, dict):
        return []
    listed = body["errors"] if isinstance(body.get("errors"), list) else []
    return [each for each in [*listed, body] if isinstance(each, dict)]


def _words(problems: list[dict[str, Any]]) -> str:
    said = (each.get("detail") or each.get("message") or each.get("title") for each in problems)
    return " ".join(dict.fromkeys(str(each) for each in said if each))

"""The awkward replies that the stand-in can give."""

from followback.connectors.x.standin.replies import Reply, bad_request, problem

UNAUTHORISED = problem(401, "", "Unauthorized", "Unauthorized")
NEEDS_USER = problem(403, "unsupported-authentication", "Forbidden", "A user's scope is missing.")
BLOCKED = problem(
    403, "", "Forbidden", "You have been blocked from following this account at the user's request."
)
ALREADY_REQUESTED = problem(403, "", "Forbidden", "You've already requested to follow this user.")
ALREADY_REPOSTED = bad_request("You cannot retweet a Tweet that you have already retweeted.")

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

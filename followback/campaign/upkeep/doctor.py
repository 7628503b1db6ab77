"""What the credentials allow, and what is missing."""

from dataclasses import dataclass

from followback.campaign.folder import Campaign
from followback.campaign.session import connect
from followback.connectors.x import credentials, transport
from followback.errors import FollowbackError


@dataclass(frozen=True)
class Check:
    """`ok` is None where it could not be told."""

    what: str
    ok: bool | None
    detail: str


def doctor(campaign: Campaign | None = None) -> list[Check]:
    """Inspect the credentials. Given a live campaign with a cap, try them with one paid lookup."""
    keys, origin = credentials.Credentials(), transport.origin()
    scopes = set(keys.grant.scopes) if keys.grant else set()
    source = "your sign-in" if keys.grant else credentials.BEARER_TOKEN

    def needs(what: str, wanted: tuple[str, ...], command: str, note: str = "") -> Check:
        missing = [scope for scope in wanted if scope not in scopes]
        remedy = f"lacks {', '.join(missing)}: run `followback {command}`"
        return Check(what, not missing, remedy if missing else f"your sign-in has the scopes{note}")

    checks = [
        Check("API", True, f"{origin} (a stand-in)" if transport.is_loopback(origin) else origin),
        Check(
            "Crawl, and observe by list",
            bool(keys),
            f"with {source}"
            if keys
            else f"set {credentials.BEARER_TOKEN}, or run `followback login`",
        ),
        needs("Check single accounts; cheaper own lists", credentials.READ_SCOPES, "login"),
        needs(
            "Send approved steps",
            credentials.WRITE_SCOPES,
            "login --write",
            "; X also requires a plan that is not self-serve",
        ),
        Check("Assisted steps, and imports", True, "need no credentials"),
    ]
    if keys.grant and credentials.grant_path().stat().st_mode & 0o077:
        checks.append(
            Check("Token file", False, f"others can read it: chmod 600 {credentials.grant_path()}")
        )
    if keys:
        checks.append(_try_a_call(campaign))
    return checks


def _try_a_call(campaign: Campaign | None) -> Check:
    what = "X accepts the token"
    if campaign is None or campaign.simulated:
        return Check(what, None, "a test costs a lookup, so it needs a live campaign: use -C DIR")
    try:
        with connect(campaign, "doctor") as session:
            agent = session.agent
    except FollowbackError as error:
        return Check(what, False, str(error))
    if agent is None:
        return Check(what, None, "there is no account to look up: run `config account HANDLE`")
    return Check(what, True, f"looked up {agent.label}")

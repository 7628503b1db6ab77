"""What the credentials allow, and what is missing."""

import sys
from dataclasses import dataclass

from followback import remedies
from followback.campaign.folder import Campaign
from followback.campaign.session import Session, connect
from followback.connectors.base import ForbiddenError, OutageError, UnavailableError
from followback.connectors.x import address, credentials
from followback.errors import FollowbackError
from followback.messages import Message
from followback.storage import accounts, choices
from followback.storage.accounts import Account

_MOST_LISTS = 3


@dataclass(frozen=True)
class Check:
    """`ok` is None where it could not be told."""

    what: str
    ok: bool | None
    detail: str


def doctor(campaign: Campaign | None = None) -> list[Check]:
    """Say what the credentials allow, as one `Check` for each thing, with its remedy.

    Given a live `campaign` with a cap, it also tries a lookup and the start of a list, for about
    2 cents. Without one it calls nothing. A refusal by X is a failed check, and is not raised.

    Raises InputError if `FOLLOWBACK_X_API_URL` is neither https nor on loopback.
    """
    keys, origin = credentials.Credentials(), address.origin()
    scopes = set(keys.grant.scopes) if keys.grant else set()
    source = "your sign-in" if keys.grant else credentials.BEARER_TOKEN

    def needs(what: str, wanted: tuple[str, ...], command: str, note: str = "") -> Check:
        missing = [scope for scope in wanted if scope not in scopes]
        remedy = f"lacks {', '.join(missing)}: run `followback {command}`"
        return Check(what, not missing, remedy if missing else f"your sign-in has the scopes{note}")

    checks = [
        Check("API", True, f"{origin} (a stand-in)" if address.is_loopback(origin) else origin),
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
    # On Windows every file has the same mode, and the user's profile is what keeps it private.
    if keys.grant and sys.platform != "win32" and credentials.grant_path().stat().st_mode & 0o077:
        checks.append(
            Check("Token file", False, f"others can read it: chmod 600 {credentials.grant_path()}")
        )
    if keys:
        checks += _try_calls(campaign)
    return checks


def _try_calls(campaign: Campaign | None) -> list[Check]:
    what = "X accepts the token"
    if campaign is None or campaign.simulated:
        return [Check(what, None, "a test costs 2 cents, so it needs a live campaign: use -C DIR")]
    try:
        with connect(campaign, "doctor") as session:
            if (agent := session.agent) is None:
                detail = "there is no account to look up: run `config account HANDLE`"
                return [Check(what, None, detail)]
            return [Check(what, True, f"looked up {agent.label}"), _try_a_list(session, agent)]
    except FollowbackError as error:
        return [Check(what, False, str(error))]


def _try_a_list(session: Session, agent: Account) -> Check:
    """A token that can look accounts up may still be refused every list."""
    what, causes = "X gives lists", []
    with session.campaign.database.read() as tx:
        targets = accounts.fetch(tx, choices.weights(tx)).values()
    readable = [each for each in targets if each.state == "active" and (each.id or "").isdigit()]
    for account in readable[:_MOST_LISTS] or [agent]:
        try:
            session.connector.page(account.ref, "following", None, size=1, own=account is agent)
        except UnavailableError:
            continue
        except (ForbiddenError, OutageError) as error:
            causes.append(error.cause)
        except FollowbackError as error:
            return Check(what, False, str(error))
        else:
            return Check(what, True, f"read the start of {account.label}'s list")
    if not causes:
        return Check(what, None, "the accounts that were tried are protected or gone")
    detail = Message(f"it gave none that was tried ({causes[-1]}).", remedies.CHECK_APP_PLAN)
    return Check(what, False, detail)

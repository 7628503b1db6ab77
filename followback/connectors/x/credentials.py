"""The operator's tokens, kept outside every campaign."""

import hashlib
import json
import os
import re
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import requests
from filelock import FileLock
from platformdirs import user_config_path

from followback import remedies
from followback.connectors.base import RefusedError
from followback.connectors.x.address import API_URL, origin
from followback.connectors.x.transport import Transport
from followback.disk import write_text
from followback.errors import InputError

BEARER_TOKEN = "FOLLOWBACK_X_BEARER_TOKEN"
CLIENT_SECRET = "FOLLOWBACK_X_CLIENT_SECRET"
CONFIG_DIR = "FOLLOWBACK_CONFIG_DIR"
READ_SCOPES = ("tweet.read", "users.read", "follows.read", "offline.access")
WRITE_SCOPES = ("follows.write", "tweet.write")
TIMEOUT = 30.0
_EARLY_SECONDS = 120


@dataclass(frozen=True)
class Grant:
    """A confidential app must give its `client_secret` at every refresh, so it is kept too."""

    client_id: str
    scopes: list[str]
    expires_at: float
    access_token: str = field(repr=False)
    refresh_token: str | None = field(repr=False)
    client_secret: str | None = field(default=None, repr=False)


def grant_path() -> Path:
    """One file an origin, so that a rehearsal neither sees nor replaces the real tokens."""
    folder = Path(os.environ.get(CONFIG_DIR) or user_config_path("followback"))
    rehearsal = os.environ.get(API_URL) and hashlib.sha256(origin().encode()).hexdigest()[:12]
    return folder / (f"tokens-{rehearsal}.json" if rehearsal else "tokens.json")


def load_grant() -> Grant | None:
    path = grant_path()
    try:
        return Grant(**json.loads(path.read_text(encoding="utf-8")))
    except FileNotFoundError:
        return None
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged.", remedies.SIGN_IN_AGAIN) from None


def obtain_grant(client_id: str, form: dict[str, str], former: Grant | None = None) -> Grant:
    """Trade a code or a refresh token for tokens, and save them before they are used.

    The OAuth libraries under tweepy log tokens at debug level, so this one request is our own.
    """
    secret = os.environ.get(CLIENT_SECRET, "").strip() or (former.client_secret if former else None)
    with requests.Session() as session:
        Transport(TIMEOUT, None).mount_on(session)
        try:
            reply = session.post(
                f"{origin()}/2/oauth2/token",
                data=form | {"client_id": client_id},
                auth=(client_id, secret) if secret else None,
            )
            body: dict[str, Any] = reply.json() if reply.status_code < 500 else {}
        except requests.RequestException:
            raise RefusedError("X's token service did not answer. Try again later.") from None
    if reply.status_code == 401:
        raise RefusedError(
            f"X does not accept the app. If it is a confidential one, set {CLIENT_SECRET} to its "
            "secret; then try again."
        )
    if "access_token" not in body:
        remedy = "Try again later." if reply.status_code >= 429 else remedies.SIGN_IN_AGAIN
        raise RefusedError(
            f"X gave no token (status {reply.status_code}): access was revoked, or the app needs "
            f"{CLIENT_SECRET}.",
            remedy,
        )
    grant = Grant(
        client_id=client_id,
        scopes=body.get("scope", "").split() or (former.scopes if former else []),
        expires_at=time.time() + body.get("expires_in", 7200),
        access_token=body["access_token"],
        refresh_token=body.get("refresh_token"),
        client_secret=secret,
    )
    grant_path().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_text(grant_path(), json.dumps(asdict(grant)), mode=0o600)
    return grant


class Credentials:
    """The signed-in user's token if there is one, and else the app's bearer token."""

    def __init__(self, *, blank: bool = False) -> None:
        self.grant = None if blank else load_grant()
        self.bearer = None if blank else os.environ.get(BEARER_TOKEN, "").strip() or None
        if self.bearer and not re.fullmatch(r"[!-~]+", self.bearer):
            raise InputError(f"{BEARER_TOKEN} has spaces or odd characters. Set the token alone.")

    def __bool__(self) -> bool:
        return bool(self.grant or self.bearer)

    def token(self) -> str:
        if self.grant and self.grant.expires_at - _EARLY_SECONDS < time.time():
            self.refresh()
        return self.grant.access_token if self.grant else self.bearer or ""

    def refresh(self) -> bool:
        """A refresh token works once, so only the process that holds the lock may spend it."""
        if not self.grant:
            return False
        with FileLock(grant_path().with_suffix(".lock"), mode=0o600):
            saved = load_grant()
            if saved and saved.access_token != self.grant.access_token:
                self.grant = saved
                if saved.expires_at - _EARLY_SECONDS > time.time():
                    return True
            if not saved or not saved.refresh_token:
                raise RefusedError("Your X sign-in has ended.", remedies.SIGN_IN_AGAIN)
            form = {"grant_type": "refresh_token", "refresh_token": saved.refresh_token}
            self.grant = obtain_grant(saved.client_id, form, saved)
        return True

    def scrub(self, text: str) -> str:
        grant = self.grant
        granted = (grant.access_token, grant.refresh_token, grant.client_secret) if grant else ()
        for secret in self.bearer, *granted:
            # A rehearsal's token may be a letter or two, which ordinary text is full of.
            text = text.replace(secret, "[token]") if secret and len(secret) >= 8 else text
        return text

"""The stand-in's OAuth 2.0: PKCE, tokens that expire, and refresh tokens that work once."""

import base64
import hashlib
import secrets
import time
from urllib.parse import urlencode

from followback.connectors.x.standin.replies import Reply

_USER = "user-"


class Authority:
    """With a `secret` the app is confidential, and must give it for every token."""

    def __init__(self) -> None:
        self.lifetime = 7200
        self.secret: str | None = None
        self.access: dict[str, tuple[float, list[str]]] = {}
        self.refresh: dict[str, list[str]] = {}
        self._codes: dict[str, dict[str, str]] = {}

    def authorise(self, query: dict[str, str]) -> Reply:
        """The user consents at once."""
        code = secrets.token_urlsafe()
        self._codes[code] = query
        back = urlencode({"state": query.get("state", ""), "code": code})
        location = "".join(f"{query.get('redirect_uri', '/')}?{back}".split())
        return Reply(302, "", {"Location": location})

    def token(self, form: dict[str, str], authorization: str) -> Reply:
        basic = base64.b64encode(f"{form.get('client_id')}:{self.secret}".encode()).decode()
        if self.secret and authorization != f"Basic {basic}":
            return Reply(401, {"error": "unauthorized_client"})
        scopes = self.refresh.pop(form.get("refresh_token", ""), None)
        if asked := self._codes.pop(form.get("code", ""), None):
            proof = hashlib.sha256(form.get("code_verifier", "").encode()).digest()
            proved = base64.urlsafe_b64encode(proof).decode().rstrip("=") == asked["code_challenge"]
            same = form.get("redirect_uri") == asked["redirect_uri"]
            scopes = asked["scope"].split() if proved and same else None
        if scopes is None:
            return Reply(400, {"error": "invalid_request"})
        access, refresh = _USER + secrets.token_urlsafe(), secrets.token_urlsafe()
        self.access[access], self.refresh[refresh] = (time.time() + self.lifetime, scopes), scopes
        grant = {"token_type": "bearer", "expires_in": self.lifetime, "scope": " ".join(scopes)}
        return Reply(200, grant | {"access_token": access, "refresh_token": refresh})

    def scopes(self, token: str) -> list[str] | None:
        """A user's scopes; none for an app, as any other token is; None if it is not valid."""
        if not token.startswith(_USER):
            return [] if token else None
        expires_at, scopes = self.access.get(token, (0, []))
        return scopes if expires_at > time.time() else None

"""The operator's page: two views, and the actions behind their buttons."""

import secrets
from collections import Counter
from collections.abc import Awaitable, Callable
from itertools import groupby
from urllib.parse import parse_qsl, urlencode
from zoneinfo import ZoneInfo

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, PlainTextResponse, RedirectResponse

from followback import campaign as campaigns
from followback.campaign.folder import Campaign
from followback.errors import FollowbackError, InputError
from followback.web.helper import Helper
from followback.web.rendering import render

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_NOTICES = {
    "done": "Recorded as done.",
    "followed": "Recorded as done, with no repost.",
    "approve": "Approved. It will be sent at the paced time, while `serve` runs.",
    "skip": "Skipped. A new plan will leave it out.",
    "never": "It is on the do-not-contact list.",
    "pause": "Paused.",
    "resume": "Resumed.",
    "plan": "A new plan was asked for.",
    "check": "",
}


def create_app(campaign: Campaign, token: str, port: int, helper: Helper) -> FastAPI:
    """The token travels in addresses, since a cookie would go to every server on this machine."""
    app = FastAPI(openapi_url=None)
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    @app.middleware("http")
    async def guard(
        request: Request, proceed: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        host, given = request.headers.get("host"), request.query_params.get("token", "")
        response: Response
        if host not in hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            response = PlainTextResponse("Refused: this request came from another site.", 403)
        elif not secrets.compare_digest(given.encode(), token.encode()):
            response = PlainTextResponse("Open the whole address that followback printed.", 403)
        else:
            response = await proceed(request)
        response.headers.update(_HEADERS)
        return response

    def view(
        request: Request, template: str, status: int = 200, /, **values: object
    ) -> HTMLResponse:
        common = {
            "token": token,
            "view": template,
            "name": campaign.folder.resolve().name,
            "notice": _NOTICES.get(request.query_params.get("did", "")),
            "failure": helper.failure,
        }
        return HTMLResponse(render(f"{template}.html", **common, **values), status)

    @app.exception_handler(FollowbackError)
    def refuse(request: Request, error: Exception) -> HTMLResponse:
        status = 409 if isinstance(error, InputError) else 503
        return view(request, "refused", status, busy=False, message=str(error))

    @app.get("/")
    def today(request: Request) -> HTMLResponse:
        busy, settings = helper.busy, campaign.settings  # before the steps, or news could be missed
        agenda, zone = campaigns.today(campaign), settings.pace.time_zone
        return view(request, "today", busy=busy, agenda=agenda, mode=settings.mode, zone=zone)

    @app.get("/campaign")
    def overview(request: Request) -> HTMLResponse:
        busy, zone = helper.busy, campaign.settings.pace.time_zone
        standing, plan = campaigns.status(campaign), campaigns.current_plan(campaign)
        by_day = groupby(
            plan.steps if plan else (), lambda s: s.due_at.astimezone(ZoneInfo(zone)).date()
        )
        days = [(day, list(steps)) for day, steps in by_day]
        states = Counter(target.state for target in standing.targets)
        facts = {"standing": standing, "plan": plan, "days": days, "states": states, "zone": zone}
        return view(request, "campaign", busy=busy, **facts)

    @app.post("/do/{action}")
    async def act(action: str, request: Request) -> Response:
        if action not in _NOTICES:
            return PlainTextResponse("There is no such action.", 404)
        form = dict(parse_qsl((await request.body()).decode(errors="replace")))
        await run_in_threadpool(_act, campaign, action, form.get("account", ""), form.get("post"))
        helper.ask(force_plan=action == "plan")
        path = "/campaign" if action in ("pause", "resume", "plan") else "/"
        return RedirectResponse(f"{path}?{urlencode({'token': token, 'did': action})}", 303)

    return app


def _act(campaign: Campaign, action: str, account: str, post: str | None) -> None:
    match action:
        case "done" | "followed":
            campaigns.done(campaign, account, follow_only=action == "followed")
        case "approve":
            campaigns.approve(campaign, account, post_id=post)
        case "skip":
            campaigns.skip(campaign, account)
        case "never":
            campaigns.never(campaign, [account])
        case "pause":
            campaigns.pause(campaign)
        case "resume":
            campaigns.resume(campaign)

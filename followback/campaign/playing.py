"""Making a campaign again from a recording.

It repeats the recorded requests, and does not choose them again, so a recording outlives changes to
the crawl and the search.
"""

import json
import re
from contextlib import suppress
from datetime import datetime
from os import PathLike
from pathlib import Path
from urllib.parse import unquote

from followback.campaign.create import init
from followback.campaign.folder import RECORDING, Campaign, configure
from followback.campaign.graph.incremental_followers import read_followers
from followback.campaign.graph.lists import ListReader
from followback.campaign.names import entered
from followback.campaign.session import Session, connect
from followback.campaign.settings import DAILY_CEILING
from followback.campaign.steps.decisions import set_targets
from followback.campaign.steps.send import send
from followback.connectors.base import NetworkError
from followback.connectors.x.recording import SETUP, Entry, append, sound_entries
from followback.errors import InputError
from followback.model.planning.problem import MAX_BUDGET
from followback.model.records import OUTCOME_WINDOW, Profile
from followback.progress import Progress, silent
from followback.storage import accounts, own_account, proposals
from followback.storage.accounts import Account

_EXAMPLE = Path(__file__).with_name("example.jsonl")
# The recorded steps passed the guards of their day, which may have changed since.
_UNLIMITED: dict[str, object] = {
    "budget": MAX_BUDGET,
    "deadline": None,
    "x.max_spend_usd": 1e9,
    "steps.mode": "api",
    "steps.kind": None,
    "pace.days": None,
    "pace.active_hours": None,
    "pace.steps_per_day": DAILY_CEILING,
    "pace.gap_minutes": 0,
}


def playback(
    folder: str | PathLike[str],
    recording: str | PathLike[str] | None = None,
    *,
    progress: Progress = silent,
) -> Campaign:
    """Make a rehearsal in `folder` from the crawls, looks and API steps that `x.record` kept.

    Each happens at its recorded time, with no network and no credentials. Without a `recording` it
    plays a small invented one. Returns the campaign, with the recorded settings and targets.
    Raises InputError for a folder that holds a campaign, or a file that is no such recording.
    """
    entries, sessions = sound_entries(Path(recording or _EXAMPLE)), dict[str, list[Entry]]()
    try:
        for entry in entries:
            if entry.get("operation") not in (None, "doctor", "discover"):
                sessions.setdefault(entry["session"], []).append(entry)
        times = [datetime.fromisoformat(each[0]["at"]) for each in sessions.values()]
        setup = json.loads([each for each in entries if each["request"] == SETUP][-1]["body"])
        settings = setup["settings"] | {"x.playback": RECORDING, "x.record": False}
        weights = {t["id"] or f"@{t['username']}": float(t["weight"]) for t in setup["targets"]}
        now = times[0]
    except (LookupError, ValueError, TypeError):
        raise InputError(
            f"{recording} is not a whole campaign's recording. Record one with x.record; an "
            "earlier release's can still answer as x.playback."
        ) from None
    init(folder, settings=settings | _UNLIMITED | {"account": None})
    campaign = Campaign(folder, clock=lambda: now)
    configure(campaign, {"account": settings.get("account")})
    with campaign.database.keep_open():
        for done, replies in enumerate(sessions.values()):
            progress("Playing the recording", done, len(sessions))
            now = times[done]
            # The campaign's copy grows, so that no reply comes before its time.
            append(campaign.folder / RECORDING, [json.dumps(each) for each in replies])
            with connect(campaign, replies[0]["operation"]) as session:
                _play(session, replies)
    configure(campaign, settings)
    set_targets(campaign, weights)
    return Campaign(folder)


def _play(session: Session, replies: list[Entry]) -> None:
    text = unquote("\n".join(each["request"] for each in replies))
    if "\nPOST " in text:
        with suppress(NetworkError):
            _send(session, text)
        return
    last = {each["request"].split("?")[0]: each for each in replies}
    for line in text.splitlines():
        with suppress(NetworkError):  # it failed in the same way when it was recorded
            if line.startswith("GET /2/users/me?"):
                _ = session.agent
            elif asked := re.search(r"[?&](ids|usernames)=([^&]+)", line):
                _look_up(session, asked[2].split(","), by_id=asked[1] == "ids")
            elif (read := re.match(r"GET /2/users/(\d+)/(\w+)", line)) and read[0] in last:
                _read(session, read[1], read[2], last.pop(read[0]))  # all of its pages


def _look_up(session: Session, names: list[str], *, by_id: bool) -> None:
    with session.campaign.database.read() as tx:
        own = own_account.expected(tx, session.campaign.settings.account)
    if names == [own.id or (own.username or "").lower()]:
        _ = session.agent
    else:
        session.look_up([Profile(name) if by_id else Profile(None, name) for name in names])


def _read(session: Session, owner: str, what: str, last_page: Entry) -> None:
    if what == "tweets":
        session.connector.recent_posts(owner)
        return
    account = _account(session, owner)
    if what == "followers":
        read_followers(session, account, short='"next_token"' in last_page["body"])
        return
    with session.campaign.database.read() as tx:
        is_own = account.number == tx.state.agent
    ListReader(session, "following", own=is_own).read(account)


def _send(session: Session, requests: str) -> None:
    """A session that writes is one step: a last lookup, then a follow, a repost or both."""
    if not (asked := re.search(r"[?&](?:ids|usernames)=(\w+)", requests)):
        return  # the account has been forgotten
    account, post = _account(session, asked[1]), re.search(r'"tweet_id": "(\d+)"', requests)
    with session.campaign.database.write() as tx:
        now = session.campaign.now(tx)
        approved = proposals.Proposal(
            account=account.number,
            mode="api",
            proposed_at=now,
            post_id=post[1] if post else None,
            approved_until=now + OUTCOME_WINDOW,
        )
        proposals.add(tx, approved)
        tx.set_state(paused=None)
    send(session, account)


def _account(session: Session, name: str) -> Account:
    """It may have come from an import, which is not recorded."""
    with session.campaign.database.write() as tx:
        [number] = entered(tx, [name], session.campaign.now(tx))
        return accounts.fetch(tx, [number])[number]

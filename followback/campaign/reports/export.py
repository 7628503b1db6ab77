"""Writing a campaign out as plain files."""

from collections.abc import Iterable
from dataclasses import asdict
from os import PathLike
from pathlib import Path

from followback.campaign.folder import Campaign
from followback.campaign.plans.view import current_plan
from followback.errors import InputError
from followback.formats.writing import FORMATS, write_graph, write_plan, write_table
from followback.model.records import Outcome
from followback.model.response.features import FIELDS
from followback.storage import choices, follows, interactions, ledger

_INTERACTIONS = {
    "account_id": "VARCHAR",
    "username": "VARCHAR",
    "sent_at": "TIMESTAMPTZ",
    "followed_back": "BOOLEAN",
    "overlap": "INTEGER",
    **dict.fromkeys(FIELDS, "BIGINT"),
    "kind": "VARCHAR",
    "response": "VARCHAR",
    "first_seen_at": "TIMESTAMPTZ",
    "delay_hours": "DOUBLE",
    "predicted": "DOUBLE",
    "mode": "VARCHAR",
    "state": "VARCHAR",
    "plan": "INTEGER",
    "agent_id": "VARCHAR",
    "agent_following_count": "BIGINT",
    "agent_followers_count": "BIGINT",
    "silent_hours": "DOUBLE",
    "seen_hours": "DOUBLE",
}
_LEDGER = {
    "made_at": "TIMESTAMPTZ",
    "call": "VARCHAR",
    "units": "INTEGER",
    "usd": "DOUBLE",
    "settled": "BOOLEAN",
}


def export(
    campaign: Campaign, folder: str | PathLike[str], *, formats: Iterable[str] = FORMATS
) -> None:
    """Write a graph folder with the interactions, the ledger and the remaining plan.

    `formats` are any of csv, parquet and graphml. Money is in dollars and times are UTC. Raises
    InputError for another format, and FollowbackError if `folder` cannot be written.
    """
    folder, formats = Path(folder), list(formats)
    if unknown := set(formats) - set(FORMATS):
        raise InputError(f"There is no format {unknown.pop()!r}. Choose from {', '.join(FORMATS)}.")
    with campaign.database.read() as tx:
        has_graph = follows.sizes(tx).accounts
        snapshot = follows.snapshot(tx, tx.revision, choices.weights(tx)) if has_graph else None
        log = interactions.log(tx)
        tables = {
            "interactions": (_INTERACTIONS, [vars(each) | asdict(each.outcome) for each in log]),
            "ledger": (_LEDGER, [vars(each) | {"usd": each.usd} for each in ledger.entries(tx)]),
        }
    if snapshot:
        write_graph(snapshot.graph, folder, formats=formats)
    for name, (columns, rows) in tables.items():
        write_table(folder / name, columns, [[row[c] for c in columns] for row in rows], formats)
    if (plan := current_plan(campaign)) and "csv" in formats:
        write_plan(plan.steps, folder / "plan.csv")


def outcomes(campaign: Campaign) -> list[Outcome]:
    """The log, for `fit` and `analyse`: every step, sent or imported, with its outcome so far."""
    with campaign.database.read() as tx:
        return interactions.outcomes(tx)

"""Removing personal data, from the files as well as from the tables."""

import json
import shutil
from pathlib import Path

from followback.campaign.folder import (
    BACKUPS,
    PREFECT_HOME,
    RECORDING,
    WORLD_GRAPH,
    WORLD_LOG,
    BusyError,
    Campaign,
    alone,
    exclusive,
)
from followback.campaign.steps.decisions import known
from followback.connectors.simulated import world
from followback.connectors.x import recording
from followback.disk import write_text
from followback.errors import InputError
from followback.storage import accounts, carry_over, suggestions


def forget(campaign: Campaign, account: str) -> list[str]:
    """Erase one account, and keep it out for good. Returns notes on copies that remain."""
    folder = campaign.folder
    with exclusive(folder, "tick", wait=3600), campaign.database.write() as tx:
        if suggested := suggestions.find(tx, account):
            accounts.store(tx, [suggested], "forget", campaign.now(tx))
        row = known(tx, account)
        if row["account"] == tx.state["agent"]:
            raise InputError(f"{row['label']} is your own account. `purge` erases everything.")
        # The files go first: if that fails, the account is still there to be forgotten again.
        names = [name for name in (row["id"], row["username"]) if name]
        for path in (folder / RECORDING).parent.glob("*.jsonl"):
            recording.erase(path, names)
        if (folder / WORLD_GRAPH).exists():
            _leave_world(folder, names[0])
        accounts.forget(tx, row)
    campaign.database.copy_to(campaign.database.path)  # deleted rows linger in a file's free space
    notes = []
    try:
        with exclusive(folder, "serve"):
            if (folder / PREFECT_HOME).exists():
                shutil.rmtree(folder / PREFECT_HOME)
                notes.append("Prefect's history was erased too. Save any notification block again.")
    except BusyError:
        notes.append(
            f"Prefect's history may name it: stop `serve` and delete {folder / PREFECT_HOME}."
        )
    if any((folder / BACKUPS).glob("*")):
        notes.append(
            f"The backups in {folder / BACKUPS} still hold it: replace them with a new one."
        )
    return notes


def purge(campaign: Campaign) -> None:
    """Erase every account, plan, recording and backup in the campaign's folder.

    The settings and the ledger stay, with hashes of the accounts that must not be approached.
    """
    with alone(campaign.folder):
        with campaign.database.write() as tx:
            carry_over.purge(tx)
        campaign.database.copy_to(campaign.database.path)
        for name in BACKUPS, PREFECT_HOME, Path(RECORDING).parent:
            if (campaign.folder / name).exists():
                shutil.rmtree(campaign.folder / name)
        for name in WORLD_GRAPH, WORLD_LOG:
            (campaign.folder / name).unlink(missing_ok=True)


def _leave_world(folder: Path, name: str) -> None:
    """A world is often a real graph. The row stays, nameless, so others keep their luck."""
    graph = world.load_graph(folder / WORLD_GRAPH)
    if name not in graph.ids:
        return
    row = graph.ids.index(name)
    world.save_graph(graph, folder / WORLD_GRAPH, blank=row)
    if (log := folder / WORLD_LOG).exists():
        saved = json.loads(log.read_text(encoding="utf-8"))
        saved["follows_from"].pop(name, None)
        saved["actions"] = [action for action in saved["actions"] if action[1] != name]
        write_text(log, json.dumps(saved))

"""Removing personal data, from the files as well as from the tables."""

import json
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from followback.campaign import evidence
from followback.campaign import settings as settings_file
from followback.campaign.folder import (
    BACKUPS,
    DATABASE,
    OUTLOOK,
    PREFECT_HOME,
    RECORDING,
    SCRATCH,
    WORLD_GRAPH,
    WORLD_LOG,
    BusyError,
    Campaign,
    exclusive,
    lock_everything,
)
from followback.campaign.names import known, with_former_holders
from followback.connectors.simulated import world
from followback.connectors.x import recording
from followback.disk import write_text
from followback.errors import InputError
from followback.storage import accounts, handles, interactions, suggestions
from followback.storage.purge import purge_tables

_OWN_FILES = rf"({DATABASE}|{WORLD_GRAPH}|{WORLD_LOG}|.*\.zip|.*\.jsonl)(\.wal)?"
_OWN_DRAFT = re.compile(r"\.[0-9a-f]{8}\." + _OWN_FILES)
_OLD_SCRATCH = re.compile(r"\.\w{8}")


def forget(campaign: Campaign, account: str) -> list[str]:
    """Erase one account, and keep it out for good. Returns notes on copies that remain.

    `account` is an id, a handle or a profile address. The time and outcome of a step to it stay,
    nameless. Raises InputError for an unknown account or the operator's own.
    """
    folder = campaign.folder
    with exclusive(folder, "tick", wait=3600):
        with campaign.database.write() as tx:
            now = campaign.now(tx)
            found = accounts.find(tx, account)
            # A suggestion's handle may be out of date, so a stored id goes before it.
            if not (found and found.id) and (suggested := suggestions.find(tx, account)):
                accounts.store(tx, [suggested], "forget", now)
            subject = known(tx, account)
            if subject.number == tx.state.agent:
                raise InputError(f"{subject.label} is your own account. `purge` erases everything.")
            # The files go first: if that fails, the account is still there to be forgotten again.
            names = {name.lower() for name in (subject.id, subject.username) if name}
            names |= handles.last_seen(tx, subject.id).keys()
            # A post's id leads to its author.
            steps = [each for each in interactions.stored(tx) if each.account == subject.number]
            names |= {step.post_id for step in steps if step.post_id}
            erase_from_files(folder, lambda word: word.lower() in names)
            former = accounts.fetch(tx, with_former_holders(tx, [subject.number])[1:]).values()
            notes = [
                f"{each.id} once had this handle. If it is the same account, forget it too."
                for each in former
            ]
            accounts.forget(tx, subject)
            evidence.update(tx, now)
        campaign.database.compact()
        _remove_leftovers(campaign)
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
    Raises FollowbackError while other work is running on the campaign.
    """
    with lock_everything(campaign.folder):
        with campaign.database.write() as tx:
            purge_tables(tx)
        campaign.database.compact()
        for name in BACKUPS, PREFECT_HOME, Path(RECORDING).parent:
            if (campaign.folder / name).exists():
                shutil.rmtree(campaign.folder / name)
        for name in WORLD_GRAPH, WORLD_LOG, OUTLOOK:
            (campaign.folder / name).unlink(missing_ok=True)
        _erase_from_settings(campaign.folder, lambda _: True)
        _remove_leftovers(campaign)


def erase_from_files(folder: Path, barred: Callable[[str], bool]) -> None:
    """Remove the accounts whose id or handle is `barred` from all but the database."""
    for path in (folder / RECORDING).parent.glob("*.jsonl"):
        recording.erase(path, barred)
    if (folder / WORLD_GRAPH).exists():
        _erase_from_world(folder, barred)
    _erase_from_settings(folder, barred)


def _erase_from_world(folder: Path, barred: Callable[[str], bool]) -> None:
    """A world is often a real graph. Rows stay, nameless, so that random draws do not shift."""
    graph = world.load_graph(folder / WORLD_GRAPH)
    names = enumerate(zip(graph.ids, graph.usernames, strict=True))
    rows = [row for row, (ref, handle) in names if barred(ref) or (handle and barred(handle))]
    if not rows:
        return
    gone = {graph.ids[row] for row in rows}
    if (log := folder / WORLD_LOG).exists():
        saved = json.loads(log.read_text(encoding="utf-8"))
        saved["follows_from"] = {k: v for k, v in saved["follows_from"].items() if k not in gone}
        saved["actions"] = [action for action in saved["actions"] if action[1] not in gone]
        write_text(log, json.dumps(saved))
    world.save_graph(graph, folder / WORLD_GRAPH, blank=rows)


def _erase_from_settings(folder: Path, barred: Callable[[str], bool]) -> None:
    path = folder / settings_file.FILE
    with exclusive(folder, "config", wait=30):
        settings = settings_file.load(path)
        for name in settings_file.ACCOUNT_LISTS:
            listed = settings_file.value_of(settings, name)
            kept = [each for each in listed if not barred(each.lstrip("@"))]
            if len(kept) < len(listed):
                settings_file.change(path, {name: kept})


def _remove_leftovers(campaign: Campaign) -> None:
    """A process that was killed while it copied leaves its hidden copy behind."""
    folder = campaign.folder
    with campaign.database.locked():
        for path in [*folder.glob(".*"), *folder.glob(f"{BACKUPS}/.*")]:
            if not path.is_dir():
                if _OWN_DRAFT.fullmatch(path.name):
                    path.unlink(missing_ok=True)
            elif path.name.startswith(SCRATCH) or _is_old_scratch(path):
                shutil.rmtree(path)


def _is_old_scratch(path: Path) -> bool:
    names = [each.name for each in path.iterdir()] if _OLD_SCRATCH.fullmatch(path.name) else []
    return bool(names) and all(DATABASE in name for name in names)

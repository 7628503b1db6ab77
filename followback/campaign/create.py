"""Making a campaign."""

import shutil
from dataclasses import replace
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

import numpy as np
import tzlocal

from followback.campaign import settings as settings_file
from followback.campaign.folder import BACKUPS, DATABASE, WORLD_GRAPH, Campaign
from followback.campaign.graph.imports import check_against_targets, store_contents
from followback.connectors.simulated.world import save_graph
from followback.errors import InputError
from followback.formats.contents import Contents, ReadOptions
from followback.formats.reading import read_graph
from followback.formats.recognising import check_columns_found, gather
from followback.model.network.graph import Graph
from followback.model.planning.problem import Problem
from followback.model.records import Profile
from followback.storage import own_account, schema
from followback.storage.database import Database


def init(
    folder: str | PathLike[str],
    *,
    budget: int = 200,
    graph: Graph | str | PathLike[str] | None = None,
    connector: str | None = None,
    account: str | None = None,
    targets: str | PathLike[str] | None = None,
    seed: int = 0,
    settings: dict[str, object] | None = None,
    options: ReadOptions | None = None,
) -> Campaign:
    """Make a campaign. With a `graph` and no `connector` it is simulated, in that graph's world.

    On X, the files at `graph` are imported. `settings` are further ones, as for `configure`.
    `budget` is the most steps, `account` the operator's handle, and `targets` a file of accounts.
    `seed` is that of its plans and of a simulated world.
    `options` override how files are read; what was understood goes to the `followback` logger.
    A new campaign plans under the hedged model, with a least gain for each helper step and, on X,
    for one sitting a calendar day. Returns it open.
    Raises InputError for a folder that holds a campaign, a bad setting or an unreadable file.
    """
    folder, options = Path(folder), options or ReadOptions()
    connector = connector or ("x" if graph is None else "simulated")
    if any((folder / name).exists() for name in (settings_file.FILE, DATABASE)) or folder.is_file():
        raise InputError(f"{folder} exists already as a campaign or a file. Choose another folder.")
    zone = "UTC" if connector == "simulated" else _local_zone()
    values = {"budget": budget, "connector": connector, "account": account, "seed": seed}
    changes: dict[str, object] = {"pace.time_zone": zone, "model.kind": "hedged"}
    changes["plan.least_gain"] = settings_file.LEAST_GAIN
    if connector == "x":
        changes |= {"pace.sittings_per_day": 1, "pace.calendar_days": True}
        changes["crawl.reserve_for"] = "likely"
    changes |= settings or {}
    chosen = settings_file.validated(settings_file.with_changes(values, changes), "init")
    world: Graph | None = None
    if graph is not None and connector == "simulated":
        if isinstance(graph, Graph):
            world = graph
        else:
            world = read_graph(graph, targets=targets, options=options)
        Problem(  # it checks the budget and the names in the settings
            world,
            budget,
            followers=chosen.simulation.followers,
            exclude=chosen.simulation.following,
        )
        knowledge = [_targets_of(world)]
    elif isinstance(graph, Graph):
        raise InputError("A campaign on X takes its graph from files. Give their path.")
    else:
        knowledge = _read(graph, targets, options)
    existed = folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {folder}: {error.strerror}. Choose another place.") from None
    try:
        _fill(folder, chosen, world, knowledge)
    except BaseException:
        for name in DATABASE, f"{DATABASE}.wal", WORLD_GRAPH:
            (folder / name).unlink(missing_ok=True)
        if not existed:
            shutil.rmtree(folder)
        raise
    for contents in knowledge:
        contents.log()
    return Campaign(folder)


def _read(
    graph: str | PathLike[str] | None, targets: str | PathLike[str] | None, options: ReadOptions
) -> list[Contents]:
    knowledge = [gather([graph], options)] if graph else []
    if targets:
        for contents in knowledge:
            contents.targets.clear()
        knowledge.append(gather([targets], replace(options, kind="targets", of=None)))
    check_columns_found(options, *knowledge)
    return knowledge


def _fill(
    folder: Path, settings: settings_file.Settings, world: Graph | None, knowledge: list[Contents]
) -> None:
    database, now = Database(folder / DATABASE), datetime.now(UTC)
    schema.migrate(database, folder / BACKUPS)
    if world:
        save_graph(world, folder / WORLD_GRAPH)
    with database.write() as tx:
        if settings.connector == "simulated":
            now = now.replace(hour=0, minute=0, second=0, microsecond=0)
            tx.set_state(virtual_now=now)
        own_account.follow_setting(tx, settings.account, now)
        for contents in knowledge:
            store_contents(tx, contents, settings.account, "init", now)
        for contents in knowledge:
            contents.warnings += check_against_targets(tx, contents)
    settings_file.save(settings, folder / settings_file.FILE)


def _targets_of(world: Graph) -> Contents:
    """Of its world, a campaign starts out knowing only the targets' names."""
    contents = Contents(ReadOptions())
    for row in np.flatnonzero(world.weight).tolist():
        mention = contents.mention(Profile(world.ids[row], world.usernames[row]), "the graph")
        contents.targets[mention] = float(world.weight[row])
    return contents


def _local_zone() -> str:
    try:
        return tzlocal.get_localzone_name() or "UTC"
    except (LookupError, ValueError, OSError):
        return "UTC"

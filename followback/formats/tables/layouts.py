"""Inferring each column's role: from `--column`, or else from its heading and its values."""

import re
from collections.abc import Sequence
from itertools import combinations

from followback import remedies
from followback.errors import InputError
from followback.formats.ambiguity import Choice, UnclearError
from followback.formats.contents import Contents, TableReading
from followback.formats.tables import cells
from followback.formats.tables.columns import IDENTITY, Kind, Layout, accounts_layout, is_log
from followback.formats.tables.edge_columns import as_follows, find_list_columns
from followback.formats.tables.handle_columns import handle_columns
from followback.formats.tables.loading import Table
from followback.formats.tables.role_guess import RoleGuess
from followback.formats.tables.values import Column
from followback.messages import Message
from followback.text import abridged

_WHICH_NAMES = "are not known. Which names the accounts?"
_ANALYTICS = "seems to be analytics, which name no accounts. Give a list of accounts."


def infer_layout(
    table: Table, kind: Kind | None, contents: Contents, hint: Kind | None = None
) -> Layout:
    """The roles of a table with a header.

    `kind` is what the operator says that it holds, and `hint` what its file's name says.
    """
    guess = RoleGuess(table, contents)
    exported = "estimated" in guess.fields or guess.names == ["followerid", "followeeid"]
    if exported and table.layout and not guess.chosen:
        return table.layout
    if "impressions" in guess.names and not (guess.chosen or "username" in guess.fields):
        raise InputError(table.name, _ANALYTICS)
    if not is_log(guess.fields) and (follows := as_follows(guess, kind)):
        return follows
    _infer_id_column(guess, kind or hint)
    if is_log(guess.fields):
        return Layout("interactions", guess.fields)
    if guess.names_accounts and kind in (None, "follows") and find_list_columns(guess):
        return Layout("follows", guess.fields)
    if kind == "follows" or not guess.names_accounts:
        raise _unknown_columns(guess, kind)
    names = [each.key if cells.text(table.header[each.at]) else "" for each in guess.columns]
    if "sent_at" in guess.chosen and "sent_at" in guess.fields:
        return Layout("interactions", guess.fields)
    if all(map(str.isdigit, names)) and list(guess.fields) == ["username"]:
        return Layout("targets", guess.fields)  # like any other typed list
    return accounts_layout(names, guess.fields)


def record_reading(table: Table, layout: Layout, kind: Kind, contents: Contents) -> None:
    """Record the roles, and say which columns were not used."""
    names, used = table.headings, layout.used
    if kind != "targets":
        used.pop("weight", None)
    if "id" not in used or "username" in used:
        used.pop("label", None)
    named = (at for at, cell in enumerate(table.header) if cells.text(cell))
    unused = [names[at] for at in named if at not in used.values()]
    contents.tables.append(
        TableReading(
            name=table.name,
            kind=kind,
            columns=tuple(names),
            roles={role: names[at] for role, at in used.items()},
            unused=tuple(unused),
            examples=table.examples,
        )
    )
    notes = []
    handle = used.get("username", used.get("account"))
    by_name = table.layout.fields if table.layout else {}
    if handle is not None and handle != by_name.get("username") and len(names) > 1:
        notes.append(f"accounts from the column {names[handle]}")
    if unused:
        shown = [f"number {name}" if name.isdigit() else name for name in unused]
        notes.append(f"columns not used: {_listed(shown)}")
    if notes:
        contents.understood.append(f"{table.name}: {'; '.join(notes)}")


def _listed(names: Sequence[str]) -> str:
    return abridged([name[:40] for name in names], 30)


def _infer_id_column(guess: RoleGuess, kind: Kind | None) -> None:
    ids = guess.column("id")
    posts = guess.named("text fulltext tweet tweettext")
    of_post = bool(ids and posts and posts.is_prose and guess.names[ids.at] in ("id", "idstr"))
    if ids and of_post:
        guess.release(ids)
    if not guess.chosen.keys() & {"username", "account", "name"}:
        _infer_handle_column(guess)
    if of_post and not guess.fields.keys() & {"username", "account"}:
        raise InputError(
            f"{guess.table.name} seems to be a table of posts, without their authors. "
            "Give a file of accounts or follows."
        )
    ids, handles = guess.column("id"), guess.column("username")
    if not ids or not handles:
        return
    if handles.holds_handles and not guess.contents.options.trust_ids and _is_rounded(ids):
        guess.release(ids)
        note = f"a spreadsheet has rounded the ids in {ids.heading}, so only the handles were used."
        guess.contents.warnings.append(f"{guess.table.name}: {note}")
        return
    if guess.names[ids.at] != "id":
        return
    # A list's own key is not an id on X. Profiles keep it, since a file of follows may use it.
    numbered = ids.is_row_numbers and len(ids.values) > 2
    from_nodexl = handles.key == "vertex" and ids.has_small_ids
    on_x = guess.named("twitterid twitteruserid xid")
    foreign = numbered or (not ids.is_digits and ids.differs_from(handles))
    is_list = kind in ("targets", "followers", "following")
    if from_nodexl or (is_list and (foreign or on_x)) or (on_x and not ids.is_digits):
        guess.release(ids)
        if on_x and on_x.is_digits:
            guess.fields["id"] = on_x.at
    elif numbered:
        note = f"the column {ids.heading} numbers the rows, and was taken as ids."
        guess.contents.warnings.append(
            Message(f"{guess.table.name}: {note}", remedies.LEAVE_OUT_IDS)
        )


def _is_rounded(ids: Column) -> bool:
    scientific = ids.share(re.compile(r"\d[.,]\d+e\+?1[5-9]", re.IGNORECASE).fullmatch)
    return bool(scientific or cells.rounded_id(ids.values))


def _infer_handle_column(guess: RoleGuess) -> None:
    found, sure = handle_columns(guess)
    account = guess.column("account")
    if account and guess.names[account.at] in ("target", "targets"):
        account = None  # it may mark the targets among the accounts
    if account and (sure or (account.values and not account.holds_accounts)):
        guess.release(account)
    if sure:
        guess.release(found[0])
        guess.fields["username"] = found[0].at
        return
    for role in "username", "name":
        column = guess.column(role)
        relied_on = column is guess.column(*IDENTITY)
        if column and relied_on and column.values and not column.holds_accounts:
            guess.release(column)
    filled = guess.filled
    has_only_ids = len(filled) == 1 and filled[0].is_digits and len(guess.columns) == 2
    last_resort = guess.column("label") or (filled[0] if has_only_ids else None)
    if last_resort and last_resort.holds_accounts and not guess.names_accounts:
        guess.fields["account"] = last_resort.at
    if found and not guess.names_accounts and not is_log(guess.fields):
        choices = [guess.choice(f"such as {each.values[0]}", username=each) for each in found[:4]]
        for first, second in combinations(found[:4], 2):
            if first.overlaps(second) and first.differs_from(second):
                choices = guess.pair_choices(first, second)
        raise _ask(guess, _WHICH_NAMES, choices)


def _unknown_columns(guess: RoleGuess, kind: Kind | None) -> InputError:
    dates, *figures = guess.columns or [Column(0, "", [])]
    by_day = dates.parsed(lambda cell: cells.time(cell, "dmy")) == 1 and not dates.is_digits
    if by_day and len(figures) > 2 and all(each.parsed(cells.count) == 1 for each in figures):
        return InputError(guess.table.name, _ANALYTICS)
    named = [each for each in guess.filled if each.holds_accounts]
    choices: list[Choice] = []
    for first, second in combinations(named[:8], 2):
        if not choices and first.overlaps(second) and not (first.is_binary or second.is_binary):
            choices = guess.pair_choices(first, second)
    if kind == "follows":
        return _ask(guess, "do not say who follows whom.", choices)
    if not choices:
        ids = [e for e in named if e.is_digits and e.median_number > 1000 and not e.repeats]
        choices = [guess.choice(f"such as {each.values[0]}", id=each) for each in ids[:3]]
    return _ask(guess, _WHICH_NAMES, choices)


def _ask(guess: RoleGuess, problem: str, choices: list[Choice]) -> UnclearError:
    return guess.question(f"the columns {_listed(guess.table.headings)} {problem}", choices)

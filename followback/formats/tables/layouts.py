"""Which column has which role: by the operator's word, else by names that the values bear out."""

from collections.abc import Sequence
from itertools import combinations

from followback import remedies
from followback.errors import InputError
from followback.formats.ambiguity import Choice, UnclearError
from followback.formats.contents import Contents, TableReading
from followback.formats.tables import cells
from followback.formats.tables.columns import (
    IDENTITY,
    Kind,
    Layout,
    is_log,
    of_accounts,
    plain,
)
from followback.formats.tables.edge_columns import as_follows, take_lists
from followback.formats.tables.handle_columns import handle_columns
from followback.formats.tables.loading import Table
from followback.formats.tables.role_guess import (
    RoleGuess,
    draft_of,
    has_small_ids,
    headings,
    is_index,
    pair_choices,
)
from followback.messages import Message


def settle_layout(
    table: Table, kind: Kind | None, contents: Contents, hint: Kind | None = None
) -> Layout:
    """The roles of a table with a header.

    `kind` is what the operator says that it holds, and `hint` what its file's name says.
    """
    draft = draft_of(table, contents)
    exported = "estimated" in draft.fields or draft.names == ["followerid", "followeeid"]
    if exported and table.layout and not draft.chosen:
        return table.layout
    if not is_log(draft.fields) and (follows := as_follows(draft, kind)):
        return follows
    _settle_identity(draft, kind or hint)
    if is_log(draft.fields):
        return Layout("interactions", draft.fields)
    named = bool(draft.fields.keys() & IDENTITY)
    if named and kind in (None, "follows") and take_lists(draft):
        return Layout("follows", draft.fields)
    if kind == "follows" or not named:
        raise _unknown(draft, kind)
    names = [plain(cell) for cell in table.header]
    if "sent_at" in draft.chosen and "sent_at" in draft.fields:
        return Layout("interactions", draft.fields)
    if all(map(str.isdigit, names)) and list(draft.fields) == ["username"]:
        return Layout("targets", draft.fields)  # like any other typed list
    return of_accounts(names, draft.fields)


def note_reading(table: Table, layout: Layout, kind: Kind, contents: Contents) -> None:
    """Record the roles, and say which columns were not used."""
    names, used = headings(table), layout.used
    if kind != "targets":
        used.pop("weight", None)
    if "id" not in used or "username" in used:
        used.pop("label", None)
    unused = [
        name
        for at, name in enumerate(names)
        if at not in used.values() and cells.text(table.header[at])
    ]
    contents.tables.append(
        TableReading(
            name=table.name,
            kind=kind,
            columns=tuple(names),
            roles={role: names[at] for role, at in used.items()},
            unused=tuple(unused),
            examples=tuple(tuple(row) for _, row in table.sample()[:3]),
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


def _listed(names: Sequence[str], most: int = 30) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name[:40] for name in names[:most]) + more


def _settle_identity(draft: RoleGuess, kind: Kind | None) -> None:
    ids = draft.column("id")
    posts = draft.named("text fulltext tweet tweettext")
    of_post = bool(ids and posts and posts.is_prose and draft.names[ids.at] in ("id", "idstr"))
    if ids and of_post:
        draft.release(ids)
    if not draft.chosen.keys() & {"username", "account", "name"}:
        _settle_handles(draft)
    if of_post and not draft.fields.keys() & {"username", "account"}:
        raise InputError(
            f"{draft.table.name} seems to be a table of posts, without their authors. "
            "Give a file of accounts or follows."
        )
    ids, handles = draft.column("id"), draft.column("username")
    if not ids or not handles or draft.names[ids.at] != "id":
        return
    # A roster's own key is no id on X. Among profiles it stays, as a file of follows may use it.
    numbered = ids.is_row_numbers and len(ids.values) > 2
    from_nodexl = plain(handles.heading) == "vertex" and has_small_ids(draft.columns[ids.at])
    on_x = draft.named("twitterid twitteruserid xid")
    foreign = numbered or (not ids.is_digits and ids.differs_from(handles))
    is_list = kind in ("targets", "followers", "following")
    if from_nodexl or (is_list and (foreign or on_x)) or (on_x and not ids.is_digits):
        draft.release(ids)
        if on_x and on_x.is_digits:
            draft.fields["id"] = on_x.at
    elif numbered:
        note = f"the column {ids.heading} numbers the rows, and was taken as ids."
        draft.contents.warnings.append(
            Message(f"{draft.table.name}: {note}", remedies.LEAVE_OUT_IDS)
        )


def _settle_handles(draft: RoleGuess) -> None:
    found, sure = handle_columns(draft.columns, draft.names, draft.fields)
    account = draft.column("account")
    is_mark = account is not None and draft.names[account.at] in ("target", "targets")
    if found and sure:
        if account and not is_mark:
            draft.release(account)
        draft.release(found[0])
        draft.fields["username"] = found[0].at
        return
    if account and not is_mark and account.values and not account.holds_accounts:
        draft.release(account)
    for role in "username", "name":
        column = draft.column(role)
        relied_on = column is draft.column(*IDENTITY)
        if column and relied_on and column.values and not column.holds_accounts:
            draft.release(column)
    filled = [each for each in draft.columns if each.values and not is_index(draft, each)]
    only = (
        filled[0] if len(filled) == 1 and filled[0].is_digits and len(draft.columns) == 2 else None
    )
    last_resort = draft.column("label") or only
    if last_resort and last_resort.holds_accounts and not draft.fields.keys() & IDENTITY:
        draft.fields["account"] = last_resort.at
    if found and not draft.fields.keys() & IDENTITY and not is_log(draft.fields):
        choices = [draft.choice(f"such as {each.values[0]}", username=each) for each in found[:4]]
        for first, second in combinations(found[:4], 2):
            if first.overlaps(second) and first.differs_from(second):
                choices = pair_choices(draft, first, second)
        raise _which_names_accounts(draft, choices)


def _unknown(draft: RoleGuess, kind: Kind | None) -> UnclearError:
    shown = _listed(headings(draft.table))
    named = [each for each in draft.columns if each.holds_accounts and not is_index(draft, each)]
    choices: list[Choice] = []
    for first, second in combinations(named[:8], 2):
        if not choices and first.overlaps(second) and not (first.is_binary or second.is_binary):
            choices = pair_choices(draft, first, second)
    if kind == "follows":
        return draft.question(f"the columns {shown} do not say who follows whom.", choices)
    if not choices:
        ids = [
            each for each in named if each.is_digits and each.typical > 1000 and not each.repeats
        ]
        choices = [draft.choice(f"such as {each.values[0]}", id=each) for each in ids[:3]]
    return _which_names_accounts(draft, choices)


def _which_names_accounts(draft: RoleGuess, choices: list[Choice]) -> UnclearError:
    shown = _listed(headings(draft.table))
    return draft.question(f"the columns {shown} are not known. Which names the accounts?", choices)

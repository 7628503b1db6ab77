"""Adding, weighting and removing targets."""

from followback import campaign as campaigns
from followback.campaign.names import known
from followback.errors import InputError
from followback.formats.x.pasted import read_pasted
from followback.storage import accounts, choices
from followback.text import abridged, listed
from followback.web.actions.forms import Form, label_of
from followback.web.state import Notice, PageState


def read_targets(text: str) -> tuple[list[str], tuple[str, ...]]:
    """The accounts in typed or pasted text, and a warning of what was left out.

    Raises InputError if it names none.
    """
    names, lines = _names_in(text), [line.strip() for line in text.splitlines() if line.strip()]
    # One line of prose makes a typed list look like a copied page, whose rules are stricter.
    if not any(line.lower() in ("follow", "following") for line in lines):
        clear = [line for line in lines if not names or line.startswith(("@", "http"))]
        names += [name for line in clear for name in _names_in(line)]
    names = list({name.lower(): name for name in names}.values())
    if not names:
        raise InputError(
            "No account was found in that text. Give handles such as @name, one a line."
        )
    taken = [name.lstrip("@").lower() for name in names]
    left_out = [line for line in lines if not any(name in line.lower() for name in taken)]
    if not left_out:
        return names, ()
    shown = abridged([f"\u201c{line[:40]}\u201d" for line in left_out])
    return names, (f"No account was taken from these lines: {shown}.",)


def _names_in(text: str) -> list[str]:
    try:
        return [each.id or f"@{each.username}" for each in read_pasted(text).profiles]
    except InputError:
        return []


def add(state: PageState, form: Form) -> Notice:
    names, warnings = read_targets(form["targets"])
    with state.campaign.database.read() as tx:
        weights = choices.weights(tx)
        found = {name: accounts.find(tx, name) for name in names}
    new = [name for name, account in found.items() if not account or account.number not in weights]
    if not new:
        return Notice("Those are targets already.", warnings)
    warnings += tuple(campaigns.set_targets(state.campaign, dict.fromkeys(new, 1.0)))
    state.planner.request_round()
    return Notice(f"Added {listed(new)}.", warnings)


def set_weight(state: PageState, form: Form) -> Notice:
    weight = form.number("weight", "The weight")
    campaigns.set_targets(state.campaign, {form["account"]: weight})
    state.planner.request_round()
    return Notice(f"{label_of(state, form)} is a target of weight {weight:g}.")


def remove(state: PageState, form: Form) -> Notice:
    with state.campaign.database.read() as tx:
        account = known(tx, form["account"])
        weight = choices.weights(tx).get(account.number, 1.0)
    campaigns.set_targets(state.campaign, {form["account"]: 0})
    campaigns.keep(state.campaign, [form["account"]], undo=True)
    state.planner.request_round()
    return Notice(
        f"{account.label} is no longer a target.",
        undo="weight",
        undo_fields={"account": form["account"], "weight": repr(weight)},
        go_to="/targets",
    )


def keep(state: PageState, form: Form) -> Notice:
    campaigns.keep(state.campaign, [form["account"]], undo=bool(form["undo"]))
    state.planner.request_round()
    label = label_of(state, form)
    return Notice(
        f"The plan decides on {label}." if form["undo"] else f"Every plan will have {label}."
    )

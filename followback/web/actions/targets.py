"""Adding, weighting, holding back and removing targets."""

from followback import campaign as campaigns
from followback.campaign.names import known
from followback.errors import InputError
from followback.formats.x.pasted import read_pasted
from followback.messages import code_of
from followback.storage import accounts, choices
from followback.text import abridged, counted, listed
from followback.web.actions.forms import Form, label_of, undoable
from followback.web.state import Notice, PageState


def read_targets(text: str) -> tuple[list[str], tuple[str, ...]]:
    """The accounts in typed or pasted text, and a warning of what was left out.

    Raises InputError if it names none.
    """
    try:
        pasted = read_pasted(text)
    except InputError as error:
        if code_of(str(error)) != "no_account":
            raise
        pasted = None
    names = [each.label for each in pasted.profiles] if pasted else []
    if not pasted or not names:
        raise InputError(
            "No account was found in that text. Give handles such as @name, one a line."
        )
    if pasted.copied:
        return names, pasted.warnings
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    taken = [name.lstrip("@").lower() for name in names]
    left_out = [line for line in lines if not any(name in line.lower() for name in taken)]
    if not left_out:
        return names, ()
    shown = abridged([f"\u201c{line[:40]}\u201d" for line in left_out])
    return names, (f"No account was taken from these lines: {shown}.",)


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


def set_followed(state: PageState, form: Form) -> Notice:
    """The form names every target that it showed, since a box that is not ticked is not sent."""
    followed = {name: bool(form[f"follow-{name}"]) for name in form["shown"].split()}
    campaigns.set_followed(state.campaign, followed)
    state.planner.request_round()
    return Notice(f"You follow {counted(sum(followed.values()), 'target')} already.")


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
    text = f"The plan decides on {label}." if form["undo"] else f"Every plan will have {label}."
    return Notice(text)


def wait(state: PageState, form: Form) -> Notice:
    campaigns.wait(state.campaign, [form["account"]], undo=bool(form["undo"]))
    state.planner.request_round()
    label = label_of(state, form)
    text = f"{label} waits until you paste their list."
    return undoable("wait", form, text, f"{label} will be planned without their list.")

"""Actions on steps and answers, and pausing."""

from typing import Any

from followback import campaign as campaigns
from followback.errors import InputError
from followback.web.actions.forms import Form, label_of, undoable
from followback.web.actions.targets import read_targets
from followback.web.state import Notice, PageState


def done(state: PageState, form: Form, *, follow_only: bool = False) -> Notice:
    campaign, account = state.campaign, form["account"]
    with campaign.database.keep_open():
        label = label_of(state, form)
        if form["undo"]:
            campaigns.done(campaign, account, undo=True)
        else:
            campaigns.done(campaign, account, follow_only=follow_only, anyway=bool(form["anyway"]))
    # A step taken as planned leaves the forecast as it was, but may outdate the advice.
    advice = status.advice if (status := state.planner.status) else None
    is_news = form["anyway"] or form["undo"] or (advice and advice.label == label)
    state.planner.request_round(attended=True, forecast=bool(is_news))
    text = f"{label} is recorded as done{', with no repost' if follow_only else ''}."
    return undoable("done", form, text, f"The step to {label} is taken out of the record.")


def approve(state: PageState, form: Form) -> Notice:
    campaigns.approve(state.campaign, form["account"], post_id=form["post"] or None)
    state.planner.request_round(attended=True, forecast=False)
    return Notice(f"The step to {label_of(state, form)} is approved.")


def choose_post(state: PageState, form: Form) -> Notice:
    campaigns.choose_post(state.campaign, form["account"], form["post"])
    return Notice("That is now the post to repost.")


def vet(state: PageState, form: Form) -> Notice:
    given: dict[str, Any] = {
        name: form[name] or None for name in ("verdict", "followers", "following", "profile")
    }
    said = campaigns.vet(state.campaign, form["account"], undo=bool(form["undo"]), **given)
    state.planner.request_round(attended=True)
    return undoable("vet", form, said)


def skip(state: PageState, form: Form) -> Notice:
    with state.campaign.database.keep_open():
        label = label_of(state, form)
        campaigns.skip(state.campaign, form["account"], undo=bool(form["undo"]))
    state.planner.request_round(attended=True)
    text = f"{label} is skipped. Plans will leave them out."
    return undoable("skip", form, text, f"{label} may be planned again.")


def never(state: PageState, form: Form) -> Notice:
    with state.campaign.database.keep_open():
        warnings = campaigns.never(state.campaign, [form["account"]], undo=bool(form["undo"]))
        label = label_of(state, form)
    state.planner.request_round(attended=True)
    if form["undo"]:
        return Notice(f"{label} is off the do-not-contact list.")
    text = f"{label} is on the do-not-contact list."
    return Notice(text, tuple(warnings)) if warnings else undoable("never", form, text)


def answered(state: PageState, form: Form) -> Notice:
    no, undo = bool(form["no"]), bool(form["undo"])
    said = campaigns.answered(state.campaign, form["account"], no=no, undo=undo)
    state.planner.request_round()
    return undoable("answered", form, said)


def none_followed(state: PageState, form: Form) -> Notice:
    """The form lists the accounts, so that only those that the operator saw are marked."""
    names, undo = form["accounts"].split(), bool(form["undo"])
    if not names:
        raise InputError("No account was named. Reload the page.")
    with state.campaign.database.keep_open():
        for name in names:
            campaigns.answered(state.campaign, name, no=not undo, undo=undo)
    state.planner.request_round()
    if undo:
        return Notice("Those answers are taken back.")
    fields = {"accounts": form["accounts"], "undo": "yes"}
    text = f"Recorded that none of the {len(names):,} followed you."
    return Notice(text, undo="none-followed", undo_fields=fields)


def pause(state: PageState, form: Form) -> Notice:
    campaigns.pause(state.campaign)
    state.planner.request_round()
    return Notice("Paused.", go_to=None if form["back"] else "/campaign")


def resume(state: PageState, form: Form) -> Notice:
    campaigns.resume(state.campaign)
    state.planner.request_round(attended=form["back"] == "/")
    return Notice("Resumed.", go_to=None if form["back"] else "/campaign")


def start_round(state: PageState, form: Form) -> Notice:
    """The form names every target that it showed, since a box that is not ticked is not sent."""
    added, warnings = read_targets(form["targets"]) if form["targets"].strip() else ([], ())
    if not form["steps"].strip().isdecimal():
        raise InputError(f"The number of steps is {form['steps'][:40]!r}. Give a whole number.")
    more = campaigns.start_round(
        state.campaign,
        steps=int(form["steps"][:40]),
        deadline=form["until"] or None,
        add=added,
        remove=[name for name in form["shown"].split() if not form[f"keep-{name}"]],
    )
    state.planner.request_round(attended=True)
    return Notice("The new round has begun.", (*warnings, *more), go_to="/")


def plan(state: PageState, form: Form) -> Notice:
    state.planner.request_round(force_plan=True)
    return Notice("A new plan was asked for.", go_to="/campaign")


def check(state: PageState, form: Form) -> Notice:
    """The operator is looking at Today. Only a button, not a mere visit, retries a failure."""
    state.planner.end_set_up()
    if not (form["visit"] and state.planner.needs_request):
        state.planner.request_round(attended=True)
    return Notice()

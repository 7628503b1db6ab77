"""The page's actions. A form posts to /do/NAME, which calls that name's function."""

from collections.abc import Callable
from functools import partial

from followback.web.actions import data, network, setup, steps, targets, work
from followback.web.actions.forms import Form, Preview
from followback.web.state import Notice, PageState

ACTIONS: dict[str, Callable[[PageState, Form], Notice | Preview]] = {
    "done": steps.done,
    "followed": partial(steps.done, follow_only=True),
    "approve": steps.approve,
    "choose-post": steps.choose_post,
    "vet": steps.vet,
    "skip": steps.skip,
    "never": steps.never,
    "answered": steps.answered,
    "none-followed": steps.none_followed,
    "pause": steps.pause,
    "resume": steps.resume,
    "start-round": steps.start_round,
    "reminder": work.reminder,
    "plan": steps.plan,
    "check": steps.check,
    "add-targets": targets.add,
    "you-follow": targets.set_followed,
    "weight": targets.set_weight,
    "remove-target": targets.remove,
    "keep": targets.keep,
    "start": setup.create_campaign,
    "settings": setup.save_settings,
    "describe": data.describe,
    "read": data.preview_upload,
    "import": data.import_upload,
    "discard": data.discard_upload,
    "undo-import": data.undo_import,
    "sign-in": network.sign_in,
    "price": network.quote,
    "cap": network.set_cap,
    "buy": network.buy,
    "discover": network.discover,
    "observe": network.observe,
    "report": work.report,
    "backup": work.backup,
    "weeks": work.weeks,
    "run": work.run,
    "budgets": work.budgets,
    "wait": targets.wait,
    "cancel": work.cancel,
    "dismiss": work.dismiss,
}

"""What the page's buttons do. Each takes the page_state and the form's fields."""

from followback.web.actions import data, network, setup, steps, targets, work
from followback.web.actions.forms import Action

ACTIONS: dict[str, Action] = {
    **steps.ACTIONS,
    **targets.ACTIONS,
    **setup.ACTIONS,
    **data.ACTIONS,
    **network.ACTIONS,
    **work.ACTIONS,
}

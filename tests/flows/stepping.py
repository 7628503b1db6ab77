"""An operator who takes every step that is offered, on the stand-in."""

import urllib.request

from followback import campaign as cp
from helpers import crawl_the_targets


def take_steps(campaign):
    cp.tick(campaign)
    steps = cp.today(campaign).steps
    for step in steps:
        urllib.request.urlopen(step.follow_url).close()
        cp.done(campaign, step.account_id)
    return steps


def first_steps(campaign):
    crawl_the_targets(campaign)
    take_steps(campaign)
    cp.tick(campaign)  # it makes any plan that those steps call for

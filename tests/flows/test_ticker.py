from followback import campaign as cp
from followback.flows.ticker import running_clock
from helpers import crawl_the_targets, eventually


def test_the_clock_tells_once_of_a_due_step_whoever_brought_it_forward(live_after):
    live = live_after(crawl_the_targets)
    cp.configure(live, {"serve.tick_seconds": 0.2})
    labels, told = cp.tick(live).proposed, []
    with running_clock(live, lambda *message: told.append(message)):
        eventually(lambda: told)
    assert told == [("a step is waiting for you", ", ".join(sorted(labels)))]


def test_the_clock_sends_one_approved_step_after_downtime(by_api, x, clock):
    for step in cp.today(by_api).steps[:3]:
        cp.approve(by_api, step.account_id, post_id=step.post_id)
    cp.configure(by_api, {"serve.tick_seconds": 0.2})
    clock.wait(hours=20)
    told = []
    with running_clock(by_api, lambda subject, _: told.append(subject)):
        eventually(lambda: "a step was sent" in told)
    assert (cp.tick(by_api).sent, len(x.api.world.done("follow"))) == ((), 1)

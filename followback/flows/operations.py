"""A campaign's operations as Prefect flows: the cycle, and each of its tasks alone.

Each takes the campaign's folder, returns a summary, and fails as the function of its name in
`followback.campaign` does.
"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from prefect import Flow, State, flow
from prefect.runtime import flow_run
from prefect.states import Completed, Failed
from pydantic import Field

from followback import campaign as campaigns
from followback import remedies
from followback.campaign.folder import LAST_CYCLE, BusyError, Campaign, exclusive
from followback.campaign.graph import building
from followback.campaign.settings import Settings
from followback.campaign.simulation import MAX_DAYS
from followback.connectors.base import CapReachedError
from followback.errors import FollowbackError
from followback.flows import due, recovery
from followback.flows.tasks import Work, perform
from followback.progress import Progress
from followback.storage.transaction import Transaction


@flow(name="followback-cycle")
def cycle(campaign: Path, pace: bool = False) -> Any:
    """Crawl, observe, refit and plan, each only if it has work, and return a summary.

    The crawl and observing keep to their `serve.*` intervals, however often this runs. A task that
    fails does not stop the others, and its error is raised at the end. `pace` adds a tick, for a
    work pool, where no clock runs.
    """
    opened = Campaign(campaign)
    with recovery.alive(opened):
        (opened.folder / LAST_CYCLE).touch()
        run_task = partial(perform, campaign=opened, trigger="scheduled")
        try:
            # Runs that were missed during a sleep start together: one does the work.
            with exclusive(opened.folder, "cycle", wait=1 if _is_scheduled() else 3600):
                states = {"crawl": run_task("crawl", work=_build_or_refresh, check=due.crawl)}
                states["observe"] = run_task("observe", work=campaigns.observe, check=due.observe)
                with opened.database.read() as tx:
                    (opened.folder / LAST_CYCLE).write_text(str(due.answers_revision(tx)))
                states["refit"] = run_task("refit", work=_refit, check=due.refit)
                states["plan"] = run_task("plan", work=campaigns.plan, check=due.plan)
        except BusyError:
            states = {"cycle": due.skipped("Another one is running.", "Busy")}
        if pace:
            states["tick"] = run_task("tick", work=_tick)
    summary = "\n".join(f"{name}: {state.message}" for name, state in states.items())
    return _final(list(states.values()), summary)


@flow(name="followback-crawl")
def crawl(
    campaign: Path,
    max_spend: Annotated[float, Field(ge=0, le=1e9)] | None = None,
    refresh: bool = False,
    new_lists: bool = True,
) -> Any:
    """Read lists, within the cap, and return a summary.

    `max_spend` is the whole campaign's cap, in dollars, and is saved if the crawl succeeds.
    `refresh` also reads old lists again, and with `new_lists` false it reads no others.
    """

    def work(opened: Campaign, progress: Progress) -> object:
        capped = opened if max_spend is None else _WithCap(opened, max_spend)
        result = _crawl(capped, progress, refresh=refresh, new_lists=new_lists)
        if max_spend is not None:
            campaigns.configure(opened, {"x.max_spend_usd": max_spend})
        return result

    return _alone("crawl", campaign, work)


@flow(name="followback-observe")
def observe(campaign: Path) -> Any:
    """Look for follow-backs."""
    return _alone("observe", campaign, campaigns.observe)


@flow(name="followback-refit")
def refit(campaign: Path, prior: Literal["published", "none"] | None = None) -> Any:
    """Fit the model to the closed outcomes, and return a summary.

    `prior` overrides the setting `model.prior`.
    """
    return _alone("refit", campaign, partial(_refit, prior=prior))


@flow(name="followback-plan")
def plan(
    campaign: Path,
    policy: str | None = None,
    iterations: Annotated[int, Field(ge=1, le=10**10)] | None = None,
    seed: Annotated[int, Field(ge=0, le=2**62)] | None = None,
    force: bool = False,
) -> Any:
    """Plan the remaining steps if anything has changed, and return a summary.

    `policy`, `iterations` and `seed` override the settings for this plan. Giving one, or `force`,
    always plans.
    """
    work = partial(campaigns.plan, policy=policy, iterations=iterations, seed=seed, force=force)
    return _alone("plan", campaign, work)


@flow(name="followback-tick")
def tick(campaign: Path) -> Any:
    """Bring the next step forward, if the pace allows."""
    return _alone("tick", campaign, _tick)


@flow(name="followback-run")
def run(campaign: Path, days: Annotated[float, Field(ge=0, le=MAX_DAYS)] = 1) -> Any:
    """Advance a simulated campaign's clock by `days`, and return a summary."""
    return _alone("run", campaign, partial(campaigns.run, days=days))


FLOWS: dict[str, Flow[..., Any]] = {
    each.name.removeprefix("followback-"): each
    for each in (cycle, crawl, observe, refit, plan, tick, run)
}
_tick = partial(campaigns.tick, attended=False)


def _refit(campaign: Campaign, progress: Progress, **options: Any) -> object:
    return campaigns.refit(campaign, **options)


def _build_or_refresh(campaign: Campaign, progress: Progress) -> object:
    with campaign.database.read() as tx:
        builds = due.must_build(campaign, tx)
    return _crawl(campaign, progress, refresh=not builds, new_lists=builds)


def _crawl(campaign: Campaign, progress: Progress, *, refresh: bool, new_lists: bool) -> object:
    result = campaigns.crawl(campaign, refresh=refresh, new_lists=new_lists, progress=progress)
    with campaign.database.read() as tx:
        if not new_lists or not building.is_pending(tx, campaign.settings):
            return result
    if result.cap_reached:
        raise CapReachedError(result, "Steps wait for the graph.", remedies.RAISE_CAP)
    raise FollowbackError(result, "Steps wait for those lists.", remedies.AWAIT_BUILDING)


class _WithCap(Campaign):
    """The cap holds in this process only, so neither a failure nor a kill can leave it raised."""

    def __init__(self, campaign: Campaign, cap: float) -> None:
        super().__init__(campaign.folder)
        self._caps = {campaign.settings.x.max_spend_usd: cap}  # an edit meanwhile overrules it

    @property
    def settings(self) -> Settings:
        saved = super().settings
        cap = self._caps.get(saved.x.max_spend_usd, saved.x.max_spend_usd)
        return saved.model_copy(update={"x": saved.x.model_copy(update={"max_spend_usd": cap})})


def _is_scheduled() -> bool:
    return "auto-scheduled" in flow_run.tags


def _alone(operation: str, folder: Path, work: Work) -> State[str]:
    def check(campaign: Campaign, tx: Transaction) -> State[str] | None:
        """For the schedules of an earlier release, which a server may still hold."""
        if operation == "refit" and not campaign.settings.model.learn:
            return due.refit(campaign, tx)
        has_no_money = not (campaign.simulated or campaign.settings.x.max_spend_usd)
        if operation == "crawl" and has_no_money and flow_run.parameters["max_spend"] is None:
            return due.crawl(campaign, tx)
        return due.too_soon(campaign, tx, operation, 0.5)

    campaign = Campaign(folder)
    with recovery.alive(campaign):
        if _is_scheduled():
            state = perform(operation, campaign, work, "scheduled", check)
        else:
            state = perform(operation, campaign, work, "rerun")
    return _final([state], state.message or "")


def _final(states: list[State[str]], summary: str) -> State[str]:
    """A flow is named after its first failure, and is Completed only if a task did its work."""
    for state in states:
        if state.is_failed():
            error = state.result(raise_on_failure=False)
            return Failed(name=state.name, message=summary, data=error)
    names = [state.name for state in states]
    name = next((each for each in ("NotAllowed", "Busy", "Completed") if each in names), "Idle")
    return Completed(name=name, message=summary, data=summary)

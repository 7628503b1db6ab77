"""followback.toml: every setting, its default and its limits."""

import difflib
import re
import tomllib
from datetime import date
from operator import attrgetter
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

import tomlkit
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from followback import remedies
from followback.connectors.base import DOLLAR
from followback.connectors.x.prices import PRICES
from followback.disk import write_text
from followback.errors import InputError
from followback.formats.sources import as_utf8, sources
from followback.messages import Message
from followback.model.planning.problem import MAX_BUDGET
from followback.model.response.curves import Shape
from followback.model.response.follow import PUBLISHED
from followback.optimize.policies import POLICIES

FILE = "followback.toml"
DAILY_CEILING = 50
LEAST_GAIN = 0.0015  # of a new campaign; benchmarks/least_gain.py measures the choice
ACCOUNT_LISTS = ("simulation.followers", "simulation.following")
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def minutes_of(hours: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d\d?):([0-5]\d)\s*-\s*(\d\d?):([0-5]\d)\s*", hours)
    start, end = (int(found[at]) * 60 + int(found[at + 1]) if found else 0 for at in (1, 3))
    if start == end or start >= 1440 or end > 1440:
        raise ValueError("give a start and a different end, such as 09:00-21:30")
    return start, end


def _hours(hours: str) -> str:
    minutes_of(hours)
    return hours


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("give a zone's name, such as Europe/Berlin") from None
    return name


def _weekdays(given: object) -> tuple[str, ...]:
    """From a list of days, or from text such as `mon-fri, sun`."""
    text = " ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    chosen: set[int] = set()
    for part in re.sub(r"\s*-\s*", "-", text.lower()).replace(",", " ").split():
        ends = [name[:3] for name in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(WEEKDAYS):
            raise ValueError("give days of the week, such as mon-fri or sat,sun")
        first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
        chosen |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    if not chosen:
        raise ValueError("give at least one day of the week, such as mon")
    return tuple(WEEKDAYS[day] for day in sorted(chosen))


def _policy(name: str) -> str:
    if name not in POLICIES:
        raise ValueError(f"choose one of {', '.join(POLICIES)}")
    return name


def _setting(default: Any, description: str, **limits: Any) -> Any:
    """`description` is one whole sentence, for followback.toml and the reference."""
    return Field(default, description=description, **limits)


def _price(millionths: int, what: str) -> Any:
    return _setting(millionths / DOLLAR, f"{what} costs so many dollars.", gt=0, le=100)


class _SettingsSection(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class PlanSettings(_SettingsSection):
    policy: Annotated[str, AfterValidator(_policy)] = _setting(
        "best", "This policy makes the plans."
    )
    iterations: int = _setting(
        20_000,
        "A re-plan searches so long, and a first plan eight times as long. At 20000, both stop "
        "sooner once they have settled.",
        ge=1,
        le=10**10,
    )
    replan_hours: float = _setting(
        24.0, "New answers lead to a new plan once in so many hours.", gt=0, le=1e5
    )
    guess_unread: bool = _setting(True, "Plans guess the lists that were not read.")
    margin: float = _setting(
        0.05, "A plan changes course only if that is better by this share.", ge=0, le=10
    )
    # A file from before this setting has none, and keeps its plans. `init` sets LEAST_GAIN.
    least_gain: float = _setting(
        0.0, "A helper step must add so many target follows; 0 takes all that help.", ge=0, le=1
    )


class PaceSettings(_SettingsSection):
    steps_per_day: int = _setting(
        12,
        "A day holds at most so many steps, and any 24 hours at most 50.",
        ge=1,
        le=DAILY_CEILING,
    )
    # A file from before this setting has none, and keeps its pace. `init` sets it.
    calendar_days: bool = _setting(
        False, "For steps by hand, a day is your calendar day; if false, any 24 hours."
    )
    # A file from before this setting has none, so the default must be the pace that it had.
    sittings_per_day: int = _setting(
        0, "So many visits share a day's steps; 0 gives one step at a time.", ge=0, le=12
    )
    days: Annotated[tuple[str, ...], BeforeValidator(_weekdays)] = _setting(
        WEEKDAYS, "You come on these days of the week."
    )
    gap_minutes: float = _setting(
        120.0, "Steps, or sittings, are at least so many minutes apart.", ge=0, le=43_200
    )
    active_hours: Annotated[str, AfterValidator(_hours)] = _setting(
        "00:00-24:00", "Steps fall due only between these times of day."
    )
    time_zone: Annotated[str, AfterValidator(_zone)] = _setting(
        "UTC", "Days, the active hours and the deadline are in this time zone."
    )
    learn: bool = _setting(True, "Plans and forecasts use the pace that you really keep.")


class StepSettings(_SettingsSection):
    mode: Literal["assisted", "api"] = _setting(
        "assisted", "You take each step (assisted), or followback sends it once approved (api)."
    )
    kind: Literal["follow+repost", "follow"] = _setting(
        "follow+repost",
        "A step is a follow and a repost (follow+repost), or a follow alone (follow).",
    )
    approval_hours: float = _setting(24.0, "An approval lasts so many hours.", gt=0, le=168)


class ModelSettings(_SettingsSection):
    kind: Literal["published", "hedged"] = _setting(
        "published", "Plans use the paper's model (published), or many at once (hedged)."
    )
    learn: bool = _setting(True, "If false, no model is fitted or updated, and no list is guessed.")
    prior: Literal["published", "none"] = _setting(
        "published", "A refit starts from the paper's estimates (published), or from none."
    )
    min_outcomes: int = _setting(
        30, "A refit needs so many outcomes to replace the published model.", ge=10
    )
    delay_hours: float = _setting(
        24.0, "Half of all follow-backs are assumed to take so many hours or less.", gt=0, le=168
    )
    delay_spread: float = _setting(
        0.5, "The logarithm of that wait has this standard deviation.", ge=0, le=3
    )
    learn_delay: bool = _setting(True, "The wait is learnt from your own follow-backs.")


class CrawlSettings(_SettingsSection):
    hops: int = _setting(
        1,
        "0 reads the targets' lists; 1, their friends' too; 2, those of friends' friends.",
        ge=0,
        le=2,
    )
    refresh_days: float = _setting(
        30.0, "A refresh reads a list again once it is so many days old.", ge=0, le=1e4
    )
    least_gain: float = _setting(
        0.02,
        "$100 of lists must be likely to add so many target follows; 0 buys all.",
        ge=0,
        le=1e6,
    )
    reserve_usd: float | None = _setting(
        None,
        "So many dollars are kept for steps and observing; worked out if not set.",
        ge=0,
        le=1e9,
    )
    # A file from before this setting has none, and must not spend more on lists than it did.
    reserve_for: Literal["most", "likely"] = _setting(
        "most", "The reserve is for what steps and observing may cost (most), or should (likely)."
    )


class XSettings(_SettingsSection):
    max_spend_usd: float | None = _setting(
        None, "The whole campaign spends at most so many dollars.", ge=0, le=1e9
    )
    list_price: float = _price(PRICES.list_entry, "An account in a list")
    own_list_price: float = _price(PRICES.own_list_entry, "Signed in, an account in your own list")
    lookup_price: float = _price(PRICES.lookup, "Looking an account up")
    post_price: float = _price(PRICES.post, "Reading a post")
    write_price: float = _price(PRICES.write, "A follow or a repost")
    timeout_seconds: float = _setting(30.0, "X has so many seconds to reply.", gt=0, le=3600)
    retry_seconds: float = _setting(
        1.0, "A failed read waits so long, and twice as long each time after.", ge=0, le=600
    )
    record: bool = _setting(False, "X's replies are kept in recordings/x.jsonl.")
    playback: str | None = _setting(None, "The recording at this path answers in X's place.")


class ServeSettings(_SettingsSection):
    tick_seconds: float = _setting(
        30.0, "The clock looks for a due step this often.", gt=0, le=86_400
    )
    observe_minutes: float = _setting(
        360.0, "Follow-backs are looked for this often.", gt=0, le=1e6
    )
    refit_minutes: float = _setting(1440.0, "The model is refitted this often.", gt=0, le=1e6)
    plan_minutes: float = _setting(1440.0, "The plan is renewed this often.", gt=0, le=1e6)
    crawl_minutes: float = _setting(1440.0, "Old lists are refreshed this often.", gt=0, le=1e6)
    build_graph: bool = _setting(
        False, "The scheduled crawl buys new targets' lists within the cap, and steps wait for it."
    )
    notify_block: str | None = _setting(
        None, "Notices go to this Prefect block, such as slack-webhook/me."
    )


class SimulationSettings(_SettingsSection):
    intercept: float = _setting(
        PUBLISHED.intercept, "The true log-odds of a follow start from this."
    )
    overlap: float = _setting(
        PUBLISHED.overlap, "Each friend who follows you adds this to the log-odds."
    )
    shape: Shape = _setting(
        "linear", "More such friends help by this curve: linear, plateau or log."
    )
    log_following: float = _setting(
        PUBLISHED.log_following, "Following ten times as many accounts adds this."
    )
    log_followers: float = _setting(
        PUBLISHED.log_followers, "Having ten times as many followers adds this."
    )
    delay_hours: float = _setting(
        24.0, "Half of all follow-backs take so many hours or less.", gt=0, le=168
    )
    delay_spread: float = _setting(
        0.5, "The logarithm of that wait has this standard deviation.", ge=0, le=3
    )
    followers: tuple[str, ...] = _setting((), "These accounts follow you from the start.")
    following: tuple[str, ...] = _setting((), "You follow these accounts from the start.")
    speed: float = _setting(
        1.0, "Under serve, so many simulated seconds pass in a real one.", gt=0, le=1e7
    )


class Settings(_SettingsSection):
    budget: int = _setting(200, "At most so many accounts are approached.", ge=1, le=MAX_BUDGET)
    connector: Literal["simulated", "x"] = _setting(
        "x", "The campaign is on X (x) or simulated; this is fixed when it is made."
    )
    account: str | None = _setting(None, "This is your own handle.", pattern=r"^@?\w{1,50}$")
    seed: int = _setting(0, "This seeds the plans and a simulated world.", ge=0, le=2**62)
    deadline: date | None = _setting(None, "No step is taken after this day.", le=date(2200, 1, 1))
    plan: PlanSettings = PlanSettings()
    pace: PaceSettings = PaceSettings()
    steps: StepSettings = StepSettings()
    model: ModelSettings = ModelSettings()
    crawl: CrawlSettings = CrawlSettings()
    x: XSettings = XSettings()
    serve: ServeSettings = ServeSettings()
    simulation: SimulationSettings = SimulationSettings()

    @property
    def mode(self) -> Literal["simulated", "assisted", "api"]:
        """How steps are sent: simulated, assisted or api."""
        return "simulated" if self.connector == "simulated" else self.steps.mode


def names() -> list[str]:
    """Every setting, as `section.name`."""
    return [
        f"{key}.{inner}".rstrip(".")
        for key, value in Settings()
        for inner in (type(value).model_fields if isinstance(value, _SettingsSection) else [""])
    ]


def value_of(settings: Settings, name: str) -> Any:
    return attrgetter(name)(settings)


def validated(values: dict[str, Any], place: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"]))
        if fault["type"] == "extra_forbidden":
            near = difflib.get_close_matches(name, names(), 1, 0.5)
            remedy = f"Did you mean {near[0]}?" if near else "Remove it."
            raise InputError(f"{place}: there is no setting {name}. {remedy}") from None
        remedy = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        problem = f"is {fault['input']!r}; {remedy}."
        facts = {"place": place, "setting": name, "problem": problem}
        raise InputError(
            Message(f"{place}: {name}", problem, code="bad_setting", **facts)
        ) from None


def _text(path: Path) -> str:
    return as_utf8(next(sources(path)), None)[0].decode().replace("\r\n", "\n")


def load(path: Path) -> Settings:
    try:
        return validated(tomllib.loads(_text(path)), str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. Correct that line; text needs quotes.") from None


def save(settings: Settings, path: Path) -> None:
    """Write every setting that applies, with what it means."""

    def lines(section: _SettingsSection) -> list[str]:
        written = []
        for name, value in section:
            note = type(section).model_fields[name].description
            if not isinstance(value, _SettingsSection):
                entry = f"# {name} =" if value is None else tomlkit.dumps({name: value}).strip()
                written.append(f"{entry:<32} # {note}")
        return written

    unused = "x" if settings.connector == "simulated" else "simulation"
    text = lines(settings)
    for name, value in settings:
        if isinstance(value, _SettingsSection) and (name != unused or value != type(value)()):
            text += ["", f"[{name}]", *lines(value)]
    write_text(path, "\n".join(text) + "\n")


def with_changes(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Apply `section.name` changes in place. None returns a setting to its default."""
    for name, value in changes.items():
        section, _, key = name.rpartition(".")
        table = values.setdefault(section, {}) if section else values
        if not isinstance(table, dict):
            raise InputError(f"There is no setting {name}: {section} is not a section.")
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value
    return values


def change(path: Path, changes: dict[str, Any]) -> None:
    """Edit the file and keep its comments. Nothing is written unless the result is valid."""
    document = tomlkit.parse(_text(path))
    settings = validated(with_changes(document.unwrap(), changes), "Settings")
    for name, given in changes.items():
        if name not in names():
            raise InputError(f"There is no setting {name}.", remedies.LIST_SETTINGS)
        with_changes(document, {name: None if given is None else value_of(settings, name)})
    write_text(path, tomlkit.dumps(document))

"""Options that several commands share, and their parsing."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import click

import followback as fb
from followback.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
seed = click.option("--seed", type=int, help="Of the random numbers.  [default: 0]")
time_limit = click.option("--time-limit", type=float, metavar="S", help="Seconds a solve may take.")
iterations = click.option("--iterations", type=int, help="A limit that always gives the same plan.")
dask = click.option(
    "--dask", metavar="ADDRESS", help="Solve on the Dask cluster at this scheduler."
)
undo = click.option("--undo", is_flag=True, help="Take it back.")


def path(name: str, text: str, *aliases: str, **settings: Any) -> Callable[[F], F]:
    settings.setdefault("metavar", "FILE")
    return click.option(name, *aliases, type=Path, help=text, **settings)


def campaign() -> "fb.campaign.Campaign":
    return fb.campaign.Campaign(click.get_current_context().obj)


def pairs(given: tuple[str, ...], option: str, form: str = "NAME=VALUE") -> dict[str, str]:
    if odd := next((each for each in given if "=" not in each), None):
        raise InputError(f"{option} {odd}: write it as {form}.")
    return dict(each.split("=", 1) for each in given)


def whole_numbers(given: str, option: str) -> list[int]:
    try:
        return [int(each) for each in given.strip(", ").split(",")]
    except ValueError:
        raise InputError(f"{option} is {given!r}. Give whole numbers, such as 20,50,200.") from None


def _option_group(
    name: str, make: Callable[..., object], *options: Callable[[F], F]
) -> Callable[[F], F]:
    """A decorator that adds `options`, and passes `make(**their values)` as the argument `name`."""

    def decorate(command: Any) -> Any:
        @functools.wraps(command)
        def with_group(**values: Any) -> Any:
            own = {key: values.pop(key) for key in keys}
            return command(**values, **{name: make(**own)})

        wrapped: Any = with_group
        wrapped.__click_params__ = list(getattr(command, "__click_params__", []))
        before = len(wrapped.__click_params__)
        for option in reversed(options):
            wrapped = option(wrapped)
        keys = [each.name for each in wrapped.__click_params__[before:]]
        return wrapped

    return decorate


def _read_options(separator: str | None, column: tuple[str, ...], **rest: Any) -> "fb.ReadOptions":
    spelled = {"tab": "\t", "\\t": "\t", "space": " "}
    separator = spelled.get(separator or "", separator)
    return fb.ReadOptions(
        separator=separator, columns=pairs(column, "--column", "ROLE=NAME"), **rest
    )


reading = _option_group(
    "reading",
    _read_options,
    click.option(
        "--direction",
        type=click.Choice(["forward", "reverse", "both"]),
        help="How to read a row of follows, if not as it seems.",
    ),
    click.option("--column", multiple=True, metavar="ROLE=NAME", help="What a column holds."),
    click.option("--encoding", help="Of text files, if not as it seems."),
    click.option("--separator", help="Of columns: a character, tab or space."),
    click.option("--dates", type=click.Choice(["dmy", "mdy"]), help="The order in 01/02/2026."),
    click.option("--trust-ids", is_flag=True, help="Accept long ids that end in zeros."),
)


@dataclass(frozen=True)
class ProblemOptions:
    """The options that describe a problem in files, in place of a campaign."""

    graph: tuple[Path, ...]
    targets: Path | None
    model: Path | None
    lag: int | None
    sitting: int | None
    weight: tuple[str, ...]
    exclude: tuple[str, ...]
    keep: tuple[str, ...]
    followers: tuple[str, ...]

    def refuse_without_graph(self, **others: object) -> None:
        for name, value in (vars(self) | others).items():
            if value is not None and value != ():
                raise InputError(
                    f"--{name} goes with --graph. A campaign has its own: see `config`, `targets`, "
                    "`never` and `keep`."
                )

    def build(self, budget: int | None, reading: "fb.ReadOptions") -> "fb.Problem":
        if budget is None:
            raise InputError("--graph needs a budget. Give the number of steps with --budget.")
        if self.lag is not None and self.sitting is not None:
            raise InputError("--lag and --sitting exclude each other. Give only one.")
        weights = {}
        for name, value in pairs(self.weight, "--weight").items():
            try:
                weights[name] = float(value)
            except ValueError:
                raise InputError(f"--weight {name}={value}: give a number, such as 2.5.") from None
        return fb.Problem(
            fb.read_graph(*self.graph, targets=self.targets, options=reading),
            budget,
            lag=1 if self.lag is None else self.lag,
            sitting=self.sitting,
            model=fb.read_model(self.model) if self.model else fb.FollowModel(),
            weights=weights,
            exclude=names(self.exclude),
            keep=names(self.keep),
            followers=names(self.followers),
        )


def names(given: tuple[str, ...]) -> list[str]:
    """Each value is a file of accounts, or accounts with commas between them."""
    from followback.formats.ambiguity import UnclearError
    from followback.formats.reading import read_names

    found = []
    for each in given:
        is_file = Path(each).is_file() or Path(each).suffix in (".txt", ".csv", ".xlsx")
        try:
            found += read_names(each) if is_file else each.replace(",", " ").split()
        except UnclearError as error:  # its own advice names flags that do not apply here
            raise InputError(f"{error.question} Give a file with one account a line.") from None
    return found


def _accounts(name: str, text: str) -> Callable[[F], F]:
    return click.option(name, multiple=True, metavar="NAMES|FILE", help=text)


problem = _option_group(
    "given",
    ProblemOptions,
    path("--graph", "A graph folder or file; may be repeated.", multiple=True, metavar="FOLDER"),
    path("--targets", "Targets, in place of the folder's."),
    path(
        "--model",
        "published, hedged, or a file that `fit --out` saved.  [default: published]",
        metavar="NAME|FILE",
    ),
    click.option("--lag", type=int, help="Steps before an answer helps.  [default: 1]"),
    click.option(
        "--sitting", type=int, metavar="N", help="Take steps N at a time; not with --lag."
    ),
    click.option("--weight", multiple=True, metavar="NAME=W", help="A target's weight."),
    _accounts("--exclude", "Accounts not to approach."),
    _accounts("--keep", "Accounts that must be in the plan."),
    _accounts("--followers", "Accounts that follow you already."),
)
figures = _option_group(
    "figures",
    dict,
    path("--figures", "Also save the report's figures here.", "figures_to", metavar="FOLDER"),
    click.option(
        "--figure-format", type=click.Choice(["svg", "png"]), default="svg", show_default=True
    ),
)

"""The public names of the followback that is importable, as tables from a name to its shape."""

import dataclasses
import enum
import functools
import inspect
import re
import typing
from pathlib import Path

import click
import pydantic

import followback as fb
from followback.cli.main import cli as root_command

REQUIRED = "required"

# The classes that users construct, with the members that the reference documents beside the
# constructor's fields. Every other class is a result: all its fields and properties are public.
CONSTRUCTED = {
    "AnswerDelay": [],
    "Calendar": [],
    "Campaign": ["now"],
    "Curve": [],
    "FollowModel": ["chance", "for_kind"],
    "HedgedModel": ["updated", "describe", "mean", "chance", "for_kind"],
    "Pending": [],
    "Problem": [],
    "ReadOptions": [],
    "StandIn": ["url", "billed_usd", "fail", "__enter__"],
}
GRAPH_METHODS = ["from_follows", "friends_of", "label"]
RESULT_METHODS = ["check"]


def python_names():
    table = {}
    modules = {"": fb, "campaign.": fb.campaign, "flows.": fb.flows, "figures.": fb.figures}
    for prefix, module in modules.items():
        for name in sorted(module.__all__):
            value, path = getattr(module, name), prefix + name
            if inspect.isclass(value):
                table |= _class(path, value)
            elif callable(value):
                table |= _function(path, getattr(value, "fn", value))  # `fn` is a flow's
            elif isinstance(value, tuple):
                table |= {f"{path} has {each}": "a value" for each in value}
    campaign, graph = fb.campaign.init("names"), fb.generate_graph(20)
    table |= _attributes("campaign.Campaign", campaign, "folder", "settings", "simulated")
    return table | _attributes("Graph", graph, "ids", "usernames", "targets")


def _attributes(path, instance, *names):
    return {f"{path}.{name}": "readable" for name in names if hasattr(instance, name)}


def _class(path, cls):
    table = {path: "a class"}
    if issubclass(cls, Exception):
        return table | {f"{path} is a {base.__name__}": "a base" for base in cls.__mro__[1:-2]}
    if issubclass(cls, enum.Enum):
        return table | {f"{path}.{each.name}": repr(each.value) for each in cls}
    if cls is fb.Graph:
        members = GRAPH_METHODS
    elif cls.__name__ in CONSTRUCTED:
        table |= _parameters(path, cls)
        members = CONSTRUCTED[cls.__name__]
        if dataclasses.is_dataclass(cls):
            members = [*inspect.signature(cls).parameters, *members]
    else:
        return table | _fields(path, cls)
    fields = getattr(cls, "__dataclass_fields__", {})
    for name in members:
        member = getattr(cls, name, None)
        if inspect.isfunction(member) or inspect.ismethod(member):
            table |= _function(f"{path}.{name}", member)
        elif name in fields or hasattr(cls, name):
            table[f"{path}.{name}"] = "readable"
    return table


def _function(path, function):
    result = _contents(f"{path}()", _hint(function))
    return {path: "a function"} | _parameters(path, function) | result


def _parameters(path, function):
    table = {}
    given = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    for place, each in enumerate(given, 1):
        kind = each.kind.description
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD, each.VAR_POSITIONAL):
            kind = f"{kind} {place}"
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            default = "optional"
        else:
            default = REQUIRED if each.default is each.empty else _default(each.default)
        table[f"{path}: {each.name}"] = f"{kind}, {default}"
    return table


def _default(value):
    """An object's own repr would change with every field that is added to it."""
    if value is None or isinstance(value, str | int | float | tuple | list | Path):
        return f"default {value!r}"
    return "optional"


def _hint(function):
    function = inspect.unwrap(function)
    hint = function.__annotations__.get("return")
    if isinstance(hint, str):
        return eval(hint, vars(fb) | function.__globals__ | _exported())
    return hint


@functools.cache
def _exported():
    values = {name: getattr(each, name) for each in (fb, fb.campaign) for name in each.__all__}
    return {name: value for name, value in values.items() if inspect.isclass(value)}


def _contents(path, hint):
    """What can be read from a value of this type. `[]` steps into a list, a tuple or a mapping."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Literal:
        return {f"{path} may be {each}": "a value" for each in arguments}
    if origin:
        is_union = origin is typing.Union or origin is type(int | str)
        inner = path if is_union or origin is typing.Annotated else f"{path}[]"
        return {key: shape for each in arguments for key, shape in _contents(inner, each).items()}
    if not inspect.isclass(hint) or issubclass(hint, pydantic.BaseModel):  # settings have a table
        return {}
    if public := [name for name, cls in _exported().items() if issubclass(hint, cls)]:
        table = {f"{path} is a {name}": "a base" for name in public}
        return table if hint in _exported().values() else table | _fields(path, hint)
    return _fields(path, hint) if hint.__module__.startswith("followback") else {}


def _fields(path, cls):
    hints = typing.get_type_hints(cls)
    for name, member in inspect.getmembers(cls):
        if isinstance(member, property):
            hints[name] = _hint(member.fget)
        elif isinstance(member, functools.cached_property):
            hints[name] = _hint(member.func)
    table = {f"{path}.{name}": "a function" for name in RESULT_METHODS if hasattr(cls, name)}
    for name, hint in hints.items():
        if not name.startswith("_"):
            table |= {f"{path}.{name}": "readable"} | _contents(f"{path}.{name}", hint)
    return table


def commands():
    table = {}
    for name, command in {"followback": root_command, **root_command.commands}.items():
        table[name] = "a command"
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        for each in command.params:
            if each in arguments:
                keys = [f"{name}: argument {arguments.index(each) + 1}"]
            else:
                keys = [f"{name}: {flag}" for flag in [*each.opts, *each.secondary_opts]]
            for key in keys:
                table[key] = _usage(each)
                for choice in getattr(each.type, "choices", ()):
                    table[f"{key} may be {choice}"] = "a value"
    return table


def _usage(parameter):
    if getattr(parameter, "is_flag", False):
        return "a flag"
    kind = "many values" if parameter.multiple or parameter.nargs == -1 else "one value"
    default = parameter.to_info_dict()["default"]
    if parameter.required:
        return f"{kind}, {REQUIRED}"
    return f"{kind}, {'optional' if default is None else _default(default)}"


def settings():
    """The defaults are what a file that says nothing gives."""
    campaign = fb.campaign.init("settings")
    (campaign.folder / "followback.toml").write_text("# nothing\n")
    return _section("", campaign.settings)


def _section(prefix, section):
    table = {}
    for name, value in section:
        if isinstance(value, pydantic.BaseModel):
            table |= _section(f"{name}.", value)
        else:
            table[prefix + name] = _default(value)
            table |= _contents(prefix + name, type(section).model_fields[name].annotation)
    return table


def variables():
    source = "".join(each.read_text() for each in Path(fb.__file__).parent.rglob("*.py"))
    return dict.fromkeys(sorted(re.findall(r'"(FOLLOWBACK_\w+)"', source)), "read")


def broken(released, current):
    """What a program written for `released` would trip over. Optional additions are none."""
    faults, current = [], current | _inherited(current)
    for name, shape in released.items():
        if name not in current:
            faults.append(f"{name} is gone")
        elif current[name] != shape and not _became_optional(shape, current[name]):
            faults.append(f"{name} was {shape}, and is {current[name]}")
    for name, shape in current.items():
        if name not in released and name.split(": ")[0] in released and shape.endswith(REQUIRED):
            faults.append(f"{name} is new and required")
    return faults


def _inherited(table):
    """A result whose class was private in a release is listed there under its own path."""
    found = {}
    for path, _, cls in (name.partition(" is a ") for name in table if " is a " in name):
        for name, shape in table.items():
            if name.startswith(f"{cls}."):
                found[path + name.removeprefix(cls)] = shape
    return found | table


def _became_optional(old, new):
    return old.endswith(REQUIRED) and new.startswith(old.removesuffix(REQUIRED))

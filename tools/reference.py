"""Write docs/python.md and the table of settings in docs/reference.md from the code.

Signatures are read from the source, so that they do not depend on the version of Python or numpy.
"""

import ast
import inspect
import re
import sys
import textwrap
from pathlib import Path

import pydantic
import tomlkit

import followback as fb
from followback.campaign import settings

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests" / "released"))
import surface  # noqa: E402  it says which members of a class are public

MODULES = {
    "followback": fb,
    "followback.campaign": fb.campaign,
    "followback.flows": fb.flows,
    "followback.figures": fb.figures,
}
INTRODUCTION = """# Python reference

`make reference` makes this page from the code. What is listed here keeps working in later
releases. A class that is shown with its fields and no constructor is a result, to be read only.

Bad input raises `InputError`, and other failures its base `FollowbackError`. Long work takes a
`Progress`, which is a function of a label, the work done and the total. `Floats`, `Ints` and
`Flags` are numpy arrays.
"""
SETTINGS_HEADER = "| Setting | Default | Meaning |\n| --- | --- | --- |\n"
ATTRIBUTES = {
    "Graph": ["ids", "usernames", "targets"],
    "Campaign": ["folder", "settings", "simulated"],
}
WIDTH = 100


def definition(value):
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def source(node, module):
    """As it is written, but with the value of a named constant."""
    value = getattr(module, node.id, None) if isinstance(node, ast.Name) else None
    return repr(value) if isinstance(value, int | float | str) else ast.unparse(node)


def annotation(node):
    return node.value if isinstance(node, ast.Constant) and node.value else ast.unparse(node)


def call(head, parameters, tail=""):
    line = f"{head}({', '.join(parameters)}){tail}"
    if len(line) <= WIDTH:
        return line
    return f"{head}(\n" + "".join(f"    {each},\n" for each in parameters) + f"){tail}"


def signature(name, function, *, returns=True):
    node, module = definition(function), sys.modules[function.__module__]
    given = node.args

    def parameter(argument, default=None, stars=""):
        text = f"{stars}{argument.arg}: {annotation(argument.annotation)}"
        return text if default is None else f"{text} = {source(default, module)}"

    places = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(places) - len(given.defaults)) + given.defaults
    parameters = []
    for argument, default in zip(places, defaults, strict=True):
        if argument.arg not in ("self", "cls"):
            parameters.append(parameter(argument, default))
        if [argument] == given.posonlyargs[-1:]:
            parameters.append("/")
    if given.vararg or given.kwonlyargs:
        parameters.append(parameter(given.vararg, stars="*") if given.vararg else "*")
    parameters += map(parameter, given.kwonlyargs, given.kw_defaults)
    if given.kwarg:
        parameters.append(parameter(given.kwarg, stars="**"))
    return call(name, parameters, f" -> {annotation(node.returns)}" if returns else "")


def own_bases(cls):
    return [each for each in cls.__mro__[::-1] if each.__module__.startswith("followback")]


def fields(cls):
    """The annotation of each public field, inherited ones first."""
    return {
        node.target.id: annotation(node.annotation)
        for base in own_bases(cls)
        for node in definition(base).body
        if isinstance(node, ast.AnnAssign) and not node.target.id.startswith("_")
    }


def constructor(name, cls):
    if not hasattr(cls, "__dataclass_fields__"):
        return signature(name, cls.__init__, returns=False)
    types, parameters = fields(cls), []
    for each in inspect.signature(cls).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in parameters:
            parameters.append("*")
        text = f"{each.name}: {types.get(each.name, 'object')}"
        is_plain = each.default is None or isinstance(each.default, int | float | str)
        shown = repr(each.default) if is_plain or each.default == () else "..."
        parameters.append(text if each.default is each.empty else f"{text} = {shown}")
    return call(name, parameters)


def getter(member):
    """The function of a property, cached or not."""
    return getattr(member, "fget", None) or getattr(member, "func", None)


def attributes(cls, names):
    """A line for each field and property, with the first line of a property's docstring."""
    types = fields(cls)
    for name in names:
        if function := getter(inspect.getattr_static(cls, name, None)):
            node = definition(function)
            note = (ast.get_docstring(node) or "").partition("\n")[0]
            yield f"{name}: {annotation(node.returns)}" + (f"  # {note}" if note else "")
        elif name in types:
            yield f"{name}: {types[name]}"
        elif not hasattr(cls, name):  # the constructor sets it
            yield name


def entry(heading, code, value):
    block = f"```py\n{code}\n```" if code else ""
    parts = heading, block, ast.get_docstring(definition(value))
    return "\n\n".join(filter(None, parts)) + "\n"


def function_entry(name, function, level="###"):
    function = inspect.unwrap(getattr(function, "fn", function))  # `fn` is a flow's
    return entry(f"{level} `{name}`", signature(name.rpartition(".")[2], function), function)


def class_entries(name, cls):
    if issubclass(cls, Exception):
        code, members = f"class {name}({', '.join(each.__name__ for each in cls.__bases__)})", []
    elif hasattr(cls, "__members__"):
        code, members = "\n".join(f"{name}.{each.name} = {each.value!r}" for each in cls), []
    elif cls is fb.Graph:
        code, members = "\n".join(attributes(cls, ATTRIBUTES[name])), surface.GRAPH_METHODS
    elif name in surface.CONSTRUCTED:
        members = surface.CONSTRUCTED[name]
        code = "\n".join([constructor(name, cls), *attributes(cls, ATTRIBUTES.get(name, members))])
    else:
        members = [each for each in surface.RESULT_METHODS if hasattr(cls, each)]
        properties = [each for each in dir(cls) if getter(inspect.getattr_static(cls, each))]
        public = [each for each in dict.fromkeys([*fields(cls), *properties]) if each[0] != "_"]
        code = "\n".join(attributes(cls, public))
    yield entry(f"### `{name}`", code, cls)
    for member in members:
        method = getattr(cls, member, None)
        if member[0] != "_" and inspect.isroutine(method) and not getter(method):
            yield function_entry(f"{name}.{member}", method, "####")


def python_page():
    parts, listed = [INTRODUCTION], set()
    for title, module in MODULES.items():
        parts.append(f"## {title}\n")
        for name in sorted(module.__all__, key=str.lower):
            value = getattr(module, name)
            listed.add(name)
            if inspect.isclass(value):
                parts += class_entries(name, value)
            elif callable(value):
                parts.append(function_entry(name, value))
            elif not inspect.ismodule(value):
                parts.append(f"### `{name}`\n\n```py\n{name} = {value!r}\n```\n")
    return "\n".join([*parts, "## Results\n", *results("\n".join(parts), listed)])


def results(text, listed):
    """The entries of the classes that functions return, and of those that their fields hold."""
    classes = {
        name: value
        for module in list(sys.modules.values())
        if getattr(module, "__name__", "").startswith("followback.")
        for name, value in vars(module).items()
        if inspect.isclass(value) and value.__module__ == module.__name__
    }
    found = {}
    waiting = re.findall(r"\) -> (.*)", text) + re.findall(r"^\w+: (.*)", text, re.MULTILINE)
    while waiting:
        for name in re.findall(r"\w+", waiting.pop().partition("#")[0]):
            cls = classes.get(name)
            if cls and name not in {*listed, *found} and not issubclass(cls, pydantic.BaseModel):
                found[name] = "\n".join(class_entries(name, cls))
                waiting += re.findall(r"^\w+: (.*)", found[name], re.MULTILINE)
    return [found[name] for name in sorted(found)]


def settings_table():
    defaults, rows = settings.Settings(), []
    for name in settings.names():
        section, _, key = name.rpartition(".")
        owner = getattr(defaults, section) if section else defaults
        value = getattr(owner, key)
        shown = "not set" if value is None else f"`{tomlkit.item(value).as_string()}`"
        rows.append(f"| `{name}` | {shown} | {type(owner).model_fields[key].description} |\n")
    return SETTINGS_HEADER + "".join(rows)


def pages():
    """Each page's path, with the text that it should have."""
    reference = ROOT / "docs" / "reference.md"
    before, _, rest = reference.read_text(encoding="utf-8").partition(SETTINGS_HEADER)
    after = rest.partition("\n\n")[2]
    return {
        reference: f"{before}{settings_table()}\n{after}",
        ROOT / "docs" / "python.md": python_page(),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")

"""Templates, with everything escaped unless it is marked as our own."""

from datetime import datetime
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined

from followback.text import printable


def _local(moment: datetime, zone: str, pattern: str = "%a %d %b %Y, %H:%M") -> str:
    return moment.astimezone(ZoneInfo(zone)).strftime(pattern)


_templates = Environment(
    loader=PackageLoader("followback.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
)
_templates.filters |= {
    "local": _local,
    "percent": lambda share: f"{share:.1%}" if share < 0.1 else f"{share:.0%}",
    "dollars": lambda amount: f"${amount:,.2f}",
    "two": lambda number: f"{number:,.2f}" if abs(number) < 10 else f"{number:,.0f}",
}


def render(template: str, **values: object) -> str:
    return _templates.get_template(template).render(**values)

"""Templates, with everything escaped unless it is marked as our own."""

import zlib
from datetime import date, datetime
from importlib.resources import files
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from followback.campaign.rehearsal import NOTICE
from followback.campaign.reports import sentences
from followback.messages import Message
from followback.model.planning.forecast import describe_forecast
from followback.text import counted, listed, printable
from followback.web.wording import for_page

_SCRIPTS = (files("followback.web") / "templates" / name for name in ("page.js", "paste.js"))
SCRIPT = Markup("\n".join(each.read_text(encoding="utf-8") for each in _SCRIPTS))


def _dated(day: date, pattern: str) -> str:
    """As `strftime`, whose flag for a day with no leading zero is not portable."""
    return day.strftime(pattern.replace("%d", str(day.day)))


def _local(moment: datetime, zone: str, pattern: str = "%a %d %b, %H:%M") -> str:
    return _dated(moment.astimezone(ZoneInfo(zone)), pattern)


def _percent(share: float) -> str:
    if 0 < share < 0.0005:
        return "under 0.1%"
    return f"{share:.1%}" if share < 0.1 else f"{share:.0%}"


_templates = Environment(
    loader=PackageLoader("followback.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    # Markup is a str too, and must stay as it is.
    finalize=lambda value: printable(for_page(value)) if type(value) in (str, Message) else value,
)
_templates.globals |= {"script": SCRIPT, "rehearsal_notice": NOTICE, "sentences": sentences}
_templates.filters |= {
    "dated": _dated,
    "local": _local,
    "day": lambda moment, zone: _local(moment, zone, "%a %d %b"),
    "percent": _percent,
    "dollars": lambda amount: f"${amount:,.2f}",
    "two": lambda number: f"{number:,.2f}" if abs(number) < 10 else f"{number:,.1f}",
    "whole": lambda number: f"{number:,}",
    "counted": counted,
    "checksum": lambda text: zlib.crc32(printable(text).encode()),
    "in_words": describe_forecast,
    "listed": listed,
    # A hidden field must carry pasted text back with its line breaks.
    "verbatim": Markup.escape,
}


def render(template: str, /, **values: object) -> str:
    return _templates.get_template(template).render(**values)

"""The campaign's messages, which speak of commands, reworded for a page."""

import re

from followback.messages import Message

# What to say in place of a sentence that gives a command. The first that matches is taken.
_REMEDIES = {
    r"targets": "Add some under Targets.",
    r"config x\.max_spend_usd|crawl --": "Choose a cap under Connect X.",
    r"config account": "Give your handle under Campaign.",
    r"account$": "Check your handle.",
    r"login": "Sign in under Connect X, or add files under Add data.",
    r"crawl|import|describe": "Add files or lists under Add data.",
    r"answered|observe": "You can record answers under Waiting.",
    r"run\b": "Advance it under Today.",
    r"(today|resume|plan|done|tick|config|status|skip)\b": "",
}
_COMMAND = re.compile(r"`(?:followback )?([^`]*)`")
_PHRASES = {
    " (the policy targets-only)": "",
    "; so does `observe --whole`, or a newer archive": ", and so does a newer archive",
    ", import it again with --complete": ", add it again and tick that it is whole",
    "If it is newer, pass --as-of": "If it is newer, give its date",
    "add --anyway, and --at if it was earlier": "record it under History",
    "Free it, or give another with --port": "Free it, or give another",
    ", by the setting crawl.least_gain": "",
    "with `answered` or an archive": "under Waiting",
    ", or work from files with `followback import`": ", or add files under Add data",
    "; `restore` takes back other imports": "",
    "Run `followback login` again": "Sign in again under Connect X",
    "Settings: ": "",
    "init: ": "",
    "pace.steps_per_day is": "Steps a day is",
    "pace.sittings_per_day is": "Visits a day is",
    "pace.time_zone is": "The time zone is",
    "pace.days is": "The choice of days is",
    "budget is '": "Steps in all is '",
    "deadline is '": "The last day is '",
    "x.max_spend_usd is": "The cap is",
}


def for_page(message: object) -> str:
    """Without backticks, flags, or advice to run a command for what the page can do."""
    text = message.page if isinstance(message, Message) else str(message)
    for phrase, replacement in _PHRASES.items():
        text = text.replace(phrase, replacement)
    fact, *advice = re.split(r"(?<=[.?]) (?=[A-Z`])", text)
    sentences = dict.fromkeys([fact, *map(_reworded, advice)])
    return " ".join(filter(None, sentences)).replace("`", "")


def _reworded(sentence: str) -> str:
    if not (command := _COMMAND.search(sentence)):
        return sentence
    for pattern, remedy in _REMEDIES.items():
        if re.match(pattern, command[1]):
            return remedy
    return _COMMAND.sub(r"followback \1", sentence)

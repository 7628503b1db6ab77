"""The failures that a user can cause or meet. The CLI prints them without a traceback."""

from followback.messages import Message, Remedy


class FollowbackError(Exception):
    """Work could not be done. The message gives the cause and the remedy."""

    def __init__(self, *parts: object) -> None:
        has_parts = len(parts) > 1 or any(isinstance(each, Remedy) for each in parts)
        super().__init__(*([Message(*parts)] if has_parts else parts))

    def __str__(self) -> str:
        # The base class would return a plain copy, without the page's words.
        is_message = self.args and isinstance(self.args[0], Message)
        return self.args[0] if is_message else super().__str__()


class InputError(FollowbackError, ValueError):
    """A file, argument or setting is wrong. Nothing was changed."""

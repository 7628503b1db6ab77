"""The failures that a user can cause or meet. The CLI prints them without a traceback."""


class FollowbackError(Exception):
    """Work could not be done. The message gives the cause and the remedy."""


class InputError(FollowbackError, ValueError):
    """A file, argument or setting is wrong. Nothing was changed."""

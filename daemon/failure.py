"""The error that is meant for the user."""


class FailureError(Exception):
    """An error that names its cause and the way out. The user sees it without a traceback."""

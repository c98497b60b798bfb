"""The error that is meant for the user."""


class FailureError(Exception):
    """Its text names the cause and the way out, and is shown without a traceback."""

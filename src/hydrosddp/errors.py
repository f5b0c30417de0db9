"""The failure that a user sees as a message, without a traceback."""


class RunError(Exception):
    """A valid study could not be carried through. The message says where and why."""

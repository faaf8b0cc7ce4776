"""The machinery of ``flexrework reproduce``. None of it is public."""


class RunError(Exception):
    """A run failed. The message is written for the user."""

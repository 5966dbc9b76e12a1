"""What phyloduck raises and warns of when the fault is not its own."""

import warnings


class PhyloduckError(Exception):
    """Bad data or state. The message names the place and the cure."""


class UsageError(PhyloduckError, ValueError):
    """An argument that can never be right, such as an unknown metric."""


class PhyloduckWarning(UserWarning):
    """Something that the user should know of, though the work went on."""


def warn(message: str) -> None:
    warnings.warn(message, PhyloduckWarning, stacklevel=3)

"""The errors that a user can mend."""


class InputError(ValueError):
    """Bad input. The message names the cause and, where there is one, the remedy."""


class TooLargeError(InputError):
    """The job needs more memory than there is, or is past a stated limit."""

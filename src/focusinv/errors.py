"""The errors that a user can mend."""


class InputError(ValueError):
    """Bad input. The message names the cause and, where there is one, the remedy."""


class TooLargeError(InputError):
    """The job needs more memory than there is, or is past a stated limit."""


class RawGravityError(InputError):
    """Absolute gravity was given for an anomaly.

    ``found`` is the sentence that says what the data are like, and ``command`` would reduce them.
    """

    def __init__(self, found: str, command: str = "focusinv reduce DATA --out bouguer.csv") -> None:
        super().__init__(found, command)
        self.found, self.command = found, command

    def __str__(self) -> str:
        return f"{self.found} Reduce them to a Bouguer anomaly, and invert that:\n  {self.command}"

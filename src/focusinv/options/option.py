"""One entry of the table of options."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, TypeAlias

from focusinv.errors import InputError
from focusinv.options.kinds import ExpectedError, Kind, Text

# Options' values, by name. An option that was not given is absent.
Values: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Needs:
    """The option applies only where ``other`` is one of ``values``, or is not given.

    ``unless`` holds the option's own values that need nothing.
    """

    other: str
    values: tuple[str, ...]
    _: KW_ONLY
    unless: tuple[Any, ...] = ()
    refusal: str = "{flag} is for --{other} {values}; the {other} is {found}."
    # Whether this option, as a flag, displaces a conflicting ``other`` in a settings file.
    insists: bool = False

    def is_broken(self, value: Any, found: Any) -> bool:
        """Whether the option's ``value`` is ruled out by ``found``, the value of ``other``."""
        if value is None or found is None or found in self.values:
            return False
        return not (isinstance(value, str | float | int) and value in self.unless)


@dataclass(frozen=True)
class Option:
    """All that the command line, the settings file, the checks and the manual know of an option.

    Its name is its key in the table, and its flag is that name with dashes.
    """

    kind: Kind
    # Shown by --help, and in the manual. Backquotes mark code.
    help: str
    panel: str = "The run"
    _: KW_ONLY
    # Markdown that only the manual adds.
    more: str = ""
    # The default, in words.
    usual: str = ""
    # Other spellings, such as "-q".
    aliases: tuple[str, ...] = ()
    # Whether a switch has the opposite --no-NAME, to undo what a settings file says.
    negatable: bool = False
    # An argument is given by its place, and has no flag.
    argument: bool = False
    required: bool = False
    # Options that say the same another way. Together they are refused, and a flag wins over a file.
    excludes: tuple[str, ...] = ()
    # Options of a settings file that this flag wins over, though they may be given together.
    displaces: tuple[str, ...] = ()
    needs: Needs | None = None
    # The default of release 0.1.0, which settings files of format 1 keep. None if it is the same
    # as today's, or is drawn from the survey: then the code that draws it asks `Settings.defaults`.
    format_1: Any = None
    # False where a change leaves the model, and so every other setting, as it was.
    affects_model: bool = True

    def label(self, name: str) -> str:
        """What messages call the option ``name``: its flag, or an argument's metavar."""
        return self.kind.metavar if self.argument else flag(name)

    def parse(self, text: Text, label: str) -> Any:
        """The value that ``text`` spells. ``label`` says where it was found, for the InputError."""
        try:
            if not isinstance(text, str) and not self.kind.takes_list:
                raise ValueError(text)
            return self.kind.parse(text)
        except ValueError:
            raise InputError(f"{label} is {text!r}; expected {self.kind.written}.") from None

    def check(self, value: Any, name: str) -> Any:
        """``value`` in its plain type, or an InputError about the option ``name``."""
        try:
            return self.kind.check(value)
        except ExpectedError as expected:
            raise InputError(f"{self.label(name)} is {value!r}; expected {expected}.") from None


Table: TypeAlias = Mapping[str, Option]


def setting(kind: Kind, help: str, panel: str, *, default: Any = None, **more: Any) -> Any:
    """A dataclass field with this ``default``, which holds an `Option` of the other arguments."""
    return field(default=default, metadata={"option": Option(kind, help, panel, **more)})


def table_of(settings: type) -> Table:
    """The options of the dataclass ``settings``, whose fields were all made by `setting`."""
    return {entry.name: entry.metadata["option"] for entry in fields(settings)}


def flag(name: str) -> str:
    """The flag of the option ``name``: --cell-size for "cell_size", and --from for "from_"."""
    return "--" + name.rstrip("_").replace("_", "-")

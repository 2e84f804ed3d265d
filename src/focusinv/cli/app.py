"""The Typer application, built from the table of commands."""

from inspect import Parameter, Signature
from types import GenericAlias
from typing import Any

import typer
from typer.core import TyperOption

from focusinv import __version__
from focusinv.cli.commands import COMMANDS, Command
from focusinv.cli.dispatch import run_command, words_taken
from focusinv.cli.terminal import say
from focusinv.options.kinds import Choice, Switch
from focusinv.options.option import Option, flag

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"focusinv {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False,
        "--version",
        metavar="",
        callback=_show_version,
        is_eager=True,
        help="Print the version.",
    ),
) -> None:
    """Fast 3D focusing inversion of gravity and magnetic data.

    To try it: focusinv example demo
    """


def _show_all(context: typer.Context, wanted: bool) -> None:
    if wanted:
        options = COMMANDS[str(context.info_name)].options
        for parameter in context.command.params:
            if isinstance(parameter, TyperOption) and parameter.name in options:
                parameter.hidden, parameter.rich_help_panel = False, options[parameter.name].panel
        say(context.get_help())
        raise typer.Exit


def _register(name: str, command: Command) -> None:
    def call(**flags: Any) -> None:
        if status := run_command(name, flags):
            raise typer.Exit(status)

    # Typer reads a command's options from its signature.
    parameters = [_parameter(*entry, command.first) for entry in command.options.items()]
    if command.first:
        everything = typer.Option(
            False,
            "--help-all",
            metavar="",
            callback=_show_all,
            is_eager=True,
            help="Show every option.",
        )
        parameters.append(
            Parameter("help_all", Parameter.KEYWORD_ONLY, default=everything, annotation=bool)
        )
    call.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    examples = [f"focusinv {name} {example}" for example in command.examples]
    epilog = "\n\n".join(["Examples:", *examples]) if examples else None
    app.command(name, help=command.help, epilog=epilog)(call)


def _parameter(name: str, option: Option, first: tuple[str, ...]) -> Parameter:
    """Values stay text, so that flags and settings files are parsed by the same rules."""
    kind, text = option.kind, option.help
    metavar = kind.metavar
    if isinstance(kind, Choice):
        # A long list of choices would squeeze the help into a narrow column.
        metavar, text = "KIND", f"{text} Give {kind.written}."
    if option.usual:
        text += f" Default: {option.usual}."
    shown: dict[str, Any] = {"metavar": metavar, "help": text.replace("`", "")}
    default = ... if option.required else None
    if option.argument:
        declared = typer.Argument(default, show_default=False, **shown)
    else:
        opposite = f"/{flag(f'no_{name}')}" if option.negatable else ""
        names = (flag(name) + opposite, *option.aliases)
        shown |= {"hidden": name not in first} if first else {"rich_help_panel": option.panel}
        declared = typer.Option(default, *names, show_default=False, **shown)
    words = words_taken(option)
    annotation: Any = GenericAlias(tuple, (str,) * words) if words > 1 else str
    if isinstance(kind, Switch):
        annotation = bool
    elif kind.repeated:
        annotation = list[str]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=declared, annotation=annotation | None)


for _entry in COMMANDS.items():
    _register(*_entry)

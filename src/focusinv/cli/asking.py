"""What the commands share that put a question to a finished run."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from focusinv.api.opening import LacksMembers, open_result
from focusinv.api.result import Result
from focusinv.cli.progress import working
from focusinv.cli.terminal import complain
from focusinv.errors import InputError
from focusinv.options.kinds import listed
from focusinv.options.nested import paths_in
from focusinv.options.option import Values
from focusinv.options.questions import TARGET, checked
from focusinv.results.folder import ALL_FILES, check_folder, staged
from focusinv.results.stored_models import results_folder
from focusinv.results.target import Target, target_of


def opened(folder: Path) -> Result:
    result = open_result(results_folder(folder))
    for note in result.notes:
        if isinstance(note, LacksMembers):
            complain("Warning", note)
    return result


def target_in(options: Values, result: Result) -> Target | None:
    return target_of(result, **checked(TARGET, options))


def warn_of(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain("Warning", warning)


def kind_of_file(out: Path, *suffixes: str) -> str:
    if (suffix := out.suffix.lower()) not in suffixes:
        raise InputError(f"--out is {out}; expected a name that ends in {listed(suffixes, 'or')}.")
    return suffix


@contextmanager
def asking(options: Values, label: str) -> Iterator[tuple[Result, Path]]:
    """The result in the ``folder``, and a scratch path that becomes ``out`` once it is whole."""
    source, overwrite = results_folder(options["folder"]), options.get("overwrite", False)
    target = Path(os.path.realpath(options["out"]))  # Path.resolve raises on a loop of links
    with working(label, quiet=options.get("quiet", False)):
        result = opened(source)
        inputs = [*(source / name for name in ALL_FILES), *paths_in(result.chosen)]
        check_folder(target.parent, [target.name], overwrite=overwrite, inputs=inputs)
        with staged(target.parent, [target.name], overwrite=overwrite, inputs=inputs) as paths:
            yield result, paths[target.name]


def in_range(facts: dict[str, Any], name: str, unit: str) -> str:
    """One of the ``facts`` to three digits, with its range if it has one."""
    ends = (facts.get("range") or {}).get(name, ())
    value, *ends = (f"{float(f'{number:.3g}') + 0:,.15g}" for number in (facts[name], *ends))
    return f"{value} {unit}" + (f"  (p10 to p90: {ends[0]} to {ends[1]})" if ends else "")

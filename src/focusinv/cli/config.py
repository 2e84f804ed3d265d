"""Settings as YAML: the file that --config reads, and the settings.yaml that a run writes."""

import difflib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from focusinv import __version__
from focusinv.errors import InputError
from focusinv.options.kinds import Kind, Text
from focusinv.options.option import Values
from focusinv.settings import OPTIONS

FORMAT_VERSION = 1
_MAX_BYTES = 100_000


class _Dumper(yaml.SafeDumper):
    """Writes a tuple on one line."""


_Dumper.add_representer(
    tuple, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
)


def read_config(path: Path) -> Values:
    """The options in the file. Paths in it are relative to the file's folder."""
    options: Values = {}
    seen: set[str] = set()
    for key, node in _entries(path):
        where = f"{path}, line {key.start_mark.line + 1}"
        written = _scalar(key, where)
        name = written.strip().lower().lstrip("-").replace("-", "_")
        if name in seen:
            raise InputError(f"{where}: {written!r} is given twice.")
        seen.add(name)
        if name == "format_version":
            if (version := _scalar(node, where)) != str(FORMAT_VERSION):
                raise InputError(
                    f"{where}: the format version is {version!r}, "
                    f"and focusinv {__version__} reads version {FORMAT_VERSION}."
                )
        elif name not in OPTIONS:
            near = difflib.get_close_matches(name, OPTIONS, 1)
            hint = f"Did you mean {near[0]!r}?" if near else "The keys are the options' names."
            raise InputError(f"{where}: {written!r} is not a setting. {hint}")
        elif node.tag != "tag:yaml.org,2002:null":
            option = OPTIONS[name]
            value = option.parse(_text(option.kind, node, where), f"{where}: {name}")
            options[name] = path.parent / value if isinstance(value, Path) else value
    return options


def format_config(options: Mapping[str, Any]) -> str:
    """YAML that `read_config` turns back into the same options, from any folder."""
    document = {"format_version": FORMAT_VERSION} | {
        name: _plain(value) for name, value in options.items()
    }
    return (
        f"# Written by focusinv {__version__}. To repeat the run:\n"
        "#   focusinv invert --config settings.yaml --out NEW_FOLDER\n"
    ) + yaml.dump(document, Dumper=_Dumper, sort_keys=False, width=10_000)


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        return str(value.resolve())
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.item() if hasattr(value, "item") else value


def _entries(path: Path) -> list[tuple[yaml.Node, yaml.Node]]:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the settings in {path}: {error.strerror}.") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path} is over {_MAX_BYTES:,} bytes, so it is not a settings file.")
    # Pasted text brings tabs and no-break spaces, which YAML does not take for spaces.
    text = _decoded(path, content).replace("\xa0", " ").expandtabs(4)
    try:
        # Nodes keep each value as written. Loading would make 1e-9 text, 010 eight and "no" false.
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.reader.ReaderError:
        raise InputError(f"{path} holds control characters, so it is not YAML.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: this is not valid YAML ({error.problem}).") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a settings file.") from None
    if root is None:
        return []
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path} must hold one 'name: value' on each line, as in 'sigma: 0.05'.")
    return root.value


def _decoded(path: Path, content: bytes) -> str:
    # `decode` also replaces lookalike letters, which would change the names of files.
    with suppress(UnicodeDecodeError):
        if b"\0" not in content:
            return content.decode("utf-8-sig")
    from focusinv.io.reading.content import decode, naming

    with naming(path):
        return decode(content)


def _text(kind: Kind, node: yaml.Node, where: str) -> Text:
    if isinstance(node, yaml.SequenceNode):
        return [_scalar(item, where) for item in node.value]
    if isinstance(node, yaml.MappingNode) and kind.takes_mapping:
        return [f"{_scalar(role, where)}={_scalar(item, where)}" for role, item in node.value]
    return _scalar(node, where)


def _scalar(node: yaml.Node, where: str) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise InputError(f"{where}: found nested entries where a single value was expected.")
    return node.value

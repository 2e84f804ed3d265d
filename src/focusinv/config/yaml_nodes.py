"""A settings file as YAML nodes, which keep each value as it was written, with its line."""

from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import yaml

from focusinv.errors import InputError
from focusinv.options.kinds import Kind, Text
from focusinv.options.rock import PROPERTIES

Entries: TypeAlias = list[tuple[yaml.Node, yaml.Node]]
_MAX_BYTES = 100_000


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the settings in {path}: {error.strerror}.") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path} is over {_MAX_BYTES:,} bytes, so it is not a settings file.")
    # Pasted text brings tabs and no-break spaces, which YAML does not take for spaces.
    return _decoded(path, content).replace("\xa0", " ").expandtabs(4)


def entries_of(path: Path) -> Entries:
    try:
        # Nodes keep each value as written. Loading would make 1e-9 text, 010 eight and "no" false.
        root = yaml.compose(read_text(path), yaml.SafeLoader)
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


def text_of(kind: Kind, node: yaml.Node, where: str) -> Text:
    if kind.takes_values and not isinstance(node, yaml.ScalarNode):
        if isinstance(node, yaml.SequenceNode):
            return [_in_one_line(item, where) for item in node.value]
        if not any(scalar_of(key, where) in PROPERTIES for key, _ in node.value):
            return [f"{scalar_of(k, where)}={_in_one_line(v, where)}" for k, v in node.value]
        return _in_one_line(node, where)
    if isinstance(node, yaml.SequenceNode):
        return [scalar_of(item, where) for item in node.value]
    if isinstance(node, yaml.MappingNode) and kind.takes_mapping:
        return [f"{scalar_of(role, where)}={scalar_of(item, where)}" for role, item in node.value]
    return scalar_of(node, where)


def _in_one_line(node: yaml.Node, where: str, levels: int = 2) -> str:
    if not isinstance(node, yaml.MappingNode) or not levels:
        return scalar_of(node, where)
    pairs = ((scalar_of(k, where), _in_one_line(v, where, levels - 1)) for k, v in node.value)
    return ",".join(map("=".join, pairs))


def scalar_of(node: yaml.Node, where: str) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise InputError(f"{where}: found nested entries where a single value was expected.")
    return node.value

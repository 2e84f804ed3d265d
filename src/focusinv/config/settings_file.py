"""Settings as YAML: the file that --config reads, and the settings.yaml that a run writes.

Format 1 lists the settings. Format 2 adds a record of which were chosen, and a checksum of each, by
which an edit is noticed. The record holds no copy of a value, since "replace all" would edit both.
"""

import difflib
import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from focusinv import __version__
from focusinv.config.run_options import RunOptions, plain
from focusinv.config.yaml_nodes import Entries, entries_of, read_text, scalar_of, text_of
from focusinv.errors import InputError
from focusinv.options.nested import Records, within_folder
from focusinv.options.option import Table, Values
from focusinv.settings import OPTIONS, Settings

FORMAT_VERSION = 2
_HEADING = "# Written by focusinv"
_RECORD = ("worked_out", "asked_for", "checksums")
_NULL = "tag:yaml.org,2002:null"

# Each key's node, and the words that say where it is.
_Nodes = dict[str, tuple[yaml.Node, str]]


class _Dumper(yaml.SafeDumper):
    """Writes a tuple of values on one line, and each value in full."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    tuple,
    lambda dumper, items: dumper.represent_sequence(
        "tag:yaml.org,2002:seq", items, not any(isinstance(item, dict) for item in items)
    ),
)


def read_config(path: Path) -> RunOptions:
    """The options of `invert` in the file ``path``. Paths in it are relative to its folder."""
    return _read(path, _by_name(path, entries_of(path)))[1]


def read_stored_run(path: Path) -> tuple[Settings, Values]:
    """The settings in a run's file ``path``, and the options chosen. Unknown keys are ignored."""
    nodes = _by_name(path, entries_of(path))
    known = (*OPTIONS, *_RECORD, "format_version")
    values, options = _read(path, {name: nodes[name] for name in nodes if name in known})
    return Settings.among(values), options.chosen


def read_options(path: Path, table: Table) -> Values:
    """The options of ``table`` in the file ``path``, for a command other than `invert`."""
    nodes = _by_name(path, entries_of(path))
    if "format_version" in nodes:
        _version(*nodes.pop("format_version"))
    return _parsed(path, nodes, table)


def format_options(values: Values, command: str) -> str:
    """YAML from which `read_options` repeats a run of ``command`` with these option ``values``."""
    return (
        f"{_HEADING} {__version__}. To repeat the run:\n"
        f"#   focusinv {command} --config settings.yaml --out NEW_FOLDER\n"
        + _dumped({"format_version": FORMAT_VERSION} | plain(values))
    )


def require_command(path: Path, command: str) -> None:
    """Refuse the file ``path`` if its heading names another ``command``, such as "invert"."""
    found = re.search(rf"^{_HEADING}.*\n#\s+focusinv (\w+) --config", read_text(path))
    if found and found[1] != command:
        raise InputError(
            f"{path} holds the settings of `focusinv {found[1]}`, and not of `focusinv {command}`."
        )


def lacking_end(path: Path) -> str:
    """Words to follow the name of ``path`` if a run wrote it and it seems cut short, or else ""."""
    text = read_text(path)
    version = re.search(r"\bformat_version\W*(\d)", text)
    last = "threads" if version and version[1] == "1" else "checksums"
    is_stored = _HEADING in text or _HEADING.startswith(text) or (version and last == "checksums")
    if not is_stored or re.search(rf"\b{last}[\"']?\s*:\s*\S", text):
        return ""
    return (
        f"lacks its last entry, {last}, so it may be cut short. Settings that it has lost take "
        "their defaults, and the last that it has may lack digits."
    )


def _read(path: Path, nodes: _Nodes) -> tuple[Values, RunOptions]:
    version = _version(*nodes.pop("format_version")) if "format_version" in nodes else None
    record = {key: nodes.pop(key) for key in _RECORD if key in nodes}
    values = _parsed(path, nodes)
    if version == 1:
        values.setdefault("defaults", "0.1.0")
    return values, _with_record(path, values, record) if record else RunOptions(values)


def format_config(resolved: Values, chosen: Values) -> str:
    """YAML from which `read_config` repeats the run, from any folder.

    ``resolved`` comes from `resolved_options`, and ``chosen`` has the options that the user gave.
    """
    values = {name: plain(value) for name, value in resolved.items()}
    set_values = {name: value for name, value in values.items() if value is not None}
    record = {
        "worked_out": tuple(name for name in set_values if name not in chosen),
        "asked_for": {
            name: plain(chosen[name])
            for name, value in set_values.items()
            if name in chosen and plain(chosen[name]) != value
        },
        "checksums": tuple(f"{name}={_checksum(value)}" for name, value in set_values.items()),
    }
    return (
        f"{_HEADING} {__version__}. To repeat the run:\n"
        "#   focusinv invert --config settings.yaml --out NEW_FOLDER\n"
        + _dumped({"format_version": FORMAT_VERSION} | values)
        + "\n# If a setting above is changed, here or by a flag, these are worked out again.\n"
        + _dumped(record)
    )


def _dumped(document: Values) -> str:
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, width=10_000)


def _checksum(value: Any) -> str:
    return f"{zlib.crc32(ascii(_canonical(plain(value))).encode()):08x}"


def _canonical(value: Any) -> Any:
    """One form for what a rewritten file may spell otherwise: 50 and 50.0, or keys in any order."""
    if isinstance(value, dict):
        return sorted((key, _canonical(item)) for key, item in value.items())
    if isinstance(value, tuple):
        return tuple(map(_canonical, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _with_record(path: Path, values: Values, record: _Nodes) -> RunOptions:
    worked_out = _words(record, "worked_out")
    for name in worked_out:
        _require_option(name, record["worked_out"][1])
    asked_for: Values = {}
    if "asked_for" in record and record["asked_for"][0].tag != _NULL:
        node, where = record["asked_for"]
        if not isinstance(node, yaml.MappingNode):
            raise InputError(f"{where}: asked_for must hold entries of 'name: value'.")
        asked_for = _parsed(path, _by_name(path, node.value))
    checksums = dict(word.partition("=")[::2] for word in _words(record, "checksums"))

    same = [name for name, value in values.items() if checksums.get(name) == _checksum(value)]
    edits = {name: values.get(name) for name in (*values, *checksums) if name not in same}
    as_written = RunOptions(
        {name: asked_for.get(name, values[name]) for name in same if name not in worked_out},
        {name: values[name] for name in same if name in worked_out or name in asked_for},
    )
    changed = any(OPTIONS[name].affects_model for name in edits if name in OPTIONS)
    return as_written.updated(edits, changed=changed)


def _words(record: _Nodes, key: str) -> list[str]:
    if key not in record or record[key][0].tag == _NULL:
        return []
    node, where = record[key]
    items: Iterable[yaml.Node] = node.value if isinstance(node, yaml.SequenceNode) else [node]
    return [scalar_of(item, where) for item in items]


def _by_name(path: Path, entries: Entries) -> _Nodes:
    nodes: _Nodes = {}
    for key, node in entries:
        where = f"{path}, line {key.start_mark.line + 1}"
        written = scalar_of(key, where)
        name = written.strip().lower().lstrip("-").replace("-", "_")
        if name in nodes:
            raise InputError(f"{where}: {written!r} is given twice.")
        nodes[name] = node, where
    return nodes


def _version(node: yaml.Node, where: str) -> int:
    if (version := scalar_of(node, where)) not in ("1", "2"):
        raise InputError(
            f"{where}: the format version is {version!r}, "
            f"and focusinv {__version__} reads versions 1 and 2."
        )
    return int(version)


def _parsed(path: Path, nodes: _Nodes, table: Table = OPTIONS) -> Values:
    values = {}
    for name, (node, where) in nodes.items():
        _require_option(name, where, table)
        if node.tag != _NULL:
            option = table[name]
            if name == "surveys":
                value = _surveys(path, node, where)
            else:
                value = option.parse(text_of(option.kind, node, where), f"{where}: {name}")
            values[name] = within_folder(value, path.parent)
    return values


def _surveys(path: Path, node: yaml.Node, where: str) -> tuple[Values, ...]:
    """An entry holds a file's own options, or is just the file's name."""
    kind = OPTIONS["surveys"].kind
    assert isinstance(kind, Records)
    if not isinstance(node, yaml.SequenceNode):
        raise InputError(f"{where}: surveys must be a list, with lines such as '- data: air.csv'.")
    entries = []
    for entry in node.value:
        own = _by_name(path, entry.value) if isinstance(entry, yaml.MappingNode) else None
        values = {}
        for name, (item, line) in ({"data": (entry, where)} if own is None else own).items():
            kind.require_key(name, line)
            if item.tag != _NULL:
                option = kind.table()[name]
                values[name] = option.parse(text_of(option.kind, item, line), f"{line}: {name}")
        entries.append(values)
    return tuple(entries)


def _require_option(name: str, where: str, table: Table = OPTIONS) -> None:
    if name not in table:
        near = difflib.get_close_matches(name, table, 1)
        hint = f"Did you mean {near[0]!r}?" if near else "The keys are the options' names."
        raise InputError(f"{where}: {name!r} is not a setting. {hint}")

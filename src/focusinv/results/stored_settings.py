"""The settings of a results folder."""

import re
from pathlib import Path
from typing import Any

import yaml

from focusinv.errors import InputError
from focusinv.io.reading.content import decode
from focusinv.options.kinds import Text
from focusinv.options.nested import within_folder
from focusinv.settings import SETTINGS, Settings

_HEADING = "# Written by focusinv"


def read_settings(path: Path, notes: list[str]) -> Settings:
    """Users edit this file to vary a run, so a fault in it costs the settings and not the model."""
    try:
        text = decode(path.read_bytes())
        if lack := lacking_end(text):
            notes.append(f"{path.name} {lack}")
        document = yaml.safe_load(text.replace("\xa0", " ").expandtabs(4))
        if not isinstance(document, dict):
            raise InputError("it does not hold settings")
        values = {
            name: _value(name, value, path.parent)
            for name, value in document.items()
            if name in SETTINGS and value is not None
        }
        if document.get("format_version") == 1:
            values.setdefault("defaults", "0.1.0")
        return Settings(**values)
    except (OSError, ValueError, RecursionError, yaml.YAMLError) as error:
        reason = error.strerror if isinstance(error, OSError) else " ".join(str(error).split())
        notes.append(f"The settings are not known, since {path.name} cannot be read: {reason}")
        return Settings()


def lacking_end(text: str) -> str:
    """Where a run wrote these settings, but their last entry is gone, the words that say so."""
    version = re.search(r"\bformat_version\W*(\d)", text)
    last = "threads" if version and version[1] == "1" else "checksums"
    is_stored = _HEADING in text or _HEADING.startswith(text) or (version and last == "checksums")
    if not is_stored or re.search(rf"\b{last}[\"']?\s*:\s*\S", text):
        return ""
    return (
        f"lacks its last entry, {last}, so it may be cut short. Settings that it has lost take "
        "their defaults, and the last that it has may lack digits."
    )


def _value(name: str, value: Any, folder: Path) -> Any:
    if name == "surveys" and isinstance(value, list):
        entries = [entry if isinstance(entry, dict) else {"data": entry} for entry in value]
        text: Any = [{k: _text(v) for k, v in e.items() if v is not None} for e in entries]
    else:
        text = _text(value)
    return within_folder(SETTINGS[name].parse(text, name), folder)


def _text(value: Any) -> Text:
    if isinstance(value, dict):
        return [f"{key}={item}" for key, item in value.items() if item is not None]
    return [str(item) for item in value] if isinstance(value, list) else str(value)

"""What the checks' messages share."""

import re


def typed(word: str) -> str:
    """As one would type it in any shell."""
    return word if re.fullmatch(r"[\w:.]*", word) else f'"{word}"'

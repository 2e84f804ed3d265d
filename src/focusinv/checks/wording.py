"""What the checks' messages share."""

import re

from focusinv.arrays import Array


def typed(word: str) -> str:
    """As one would type it in any shell."""
    return word if re.fullmatch(r"[\w:.]*", word) else f'"{word}"'


def extent(easting: Array, northing: Array) -> str:
    """Of places in metres, as in "0 to 900 east and 0 to 500 north"."""
    return (
        f"{easting.min():.0f} to {easting.max():.0f} east and "
        f"{northing.min():.0f} to {northing.max():.0f} north"
    )

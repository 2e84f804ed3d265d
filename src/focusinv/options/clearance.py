"""The value of --height: a number, or the name of a column."""

import re
from typing import Any

from focusinv.options.kinds import Height


class HeightOrColumn(Height):
    written = "a number, such as 2.5, or a column's name"

    def parse(self, text: str) -> Any:
        # "40m" and "1,5" are slips in a number, and no names.
        is_name = re.match(r"\s*(?!nan$|inf$)[^\W\d]", text, re.IGNORECASE)
        return text.strip() if is_name else super().parse(text)

    def check(self, value: Any) -> Any:
        if isinstance(value, str) and re.match(r"\s*[^\W\d]", value):
            return value
        return super().check(value)

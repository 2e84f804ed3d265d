"""Keeping the numbers in a written page equal to those of a set's summary."""

import re

from focusinv.errors import InputError

_QUOTE = re.compile(
    r"(?P<opening><!-- from summary\.md: (?P<heading>[^\n]+?) -->\n).*?(?P<closing><!-- end -->)",
    re.DOTALL,
)


def with_quotes(page: str, summary: str) -> str:
    """``page``, with each marked block replaced by the section of ``summary`` that it names."""
    parts = re.split(r"^## (.+)\n", summary, flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))

    def quote(block: re.Match[str]) -> str:
        heading = block["heading"]
        if heading not in sections:
            raise InputError(f"The page quotes {heading!r}, which is no section of summary.md.")
        return f"{block['opening']}\n{sections[heading].strip()}\n\n{block['closing']}"

    return _QUOTE.sub(quote, page)

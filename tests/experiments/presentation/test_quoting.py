import pytest

from focusinv.errors import InputError
from focusinv_experiments.presentation.quoting import with_quotes

SUMMARY = "# Title\n\n## Cases\n\nDone: 3 \\1.\n\n## Claims\n\nNone.\n"


def block(heading, text):
    return f"<!-- from summary.md: {heading} -->\n{text}<!-- end -->\n"


def test_only_the_marked_blocks_change():
    page = "Before.\n" + block("Claims", "old\n") + "Between.\n" + block("Cases", "") + "After.\n"
    claims, cases = block("Claims", "\nNone.\n\n"), block("Cases", "\nDone: 3 \\1.\n\n")
    quoted = with_quotes(page, SUMMARY)
    assert quoted == f"Before.\n{claims}Between.\n{cases}After.\n"
    assert with_quotes(quoted, SUMMARY) == quoted


def test_an_unknown_section_is_named():
    with pytest.raises(InputError, match="'Costs'"):
        with_quotes(block("Costs", ""), SUMMARY)

import base64
import io
import re
from html import unescape

import numpy as np
import pytest
from PIL import Image


@pytest.mark.parametrize("joint", [False, True])
def test_a_result_shows_a_summary_and_a_picture(make_result, odd_text, joint):
    page = make_result(joint=joint, warnings=(odd_text,), notes=(odd_text,))._repr_html_()
    assert "Target misfit reached" in page and "<td>500,850</td><td>7,002,150</td>" in page
    assert page.count("<table>") == 1 + joint
    assert "<b id" not in page and unescape(page).count(odd_text) == 2
    content = base64.b64decode(re.search('base64,([^"]+)', page)[1])
    picture = np.asarray(Image.open(io.BytesIO(content)), int)
    # The middle third is the slice. Its red body is in the north-west.
    first = picture[: len(picture) // (1 + joint), 360:720]
    rows, columns = np.nonzero((first[..., 0] > 80) & (first[..., 1] < 30) & (first[..., 2] < 60))
    assert rows.size > 500 and rows.mean() < len(first) / 2 and columns.mean() < 180

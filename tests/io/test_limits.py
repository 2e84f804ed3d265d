import gzip

import pytest

from focusinv.errors import TooLargeError
from focusinv.io import read_survey
from focusinv.io.reading import limits

TABLE = "x,y,value\n" + "100,200,3\n" * 200


def test_a_compressed_bomb_is_refused_before_it_is_unpacked(save):
    # Members may follow one another, so this unpacks to 10 GB.
    bomb = gzip.compress(b"1,2,3\n" * 1_000_000) * 1700
    with pytest.raises(TooLargeError, match="the limit is 2 GB"):
        read_survey(save(bomb))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("limit", "size"), [("MAX_BYTES", 1000), ("MAX_POINTS", 100)])
def test_a_table_past_a_limit(save, monkeypatch, pack, limit, size):
    path = save(pack(TABLE.encode()))
    assert read_survey(path).n_data == 200
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(TooLargeError, match="limit"):
        read_survey(path)


def test_a_table_past_the_memory(save, monkeypatch):
    monkeypatch.setattr("focusinv.system.machine.available_memory", lambda: 1000)
    with pytest.raises(TooLargeError, match="memory"):
        read_survey(save(TABLE))

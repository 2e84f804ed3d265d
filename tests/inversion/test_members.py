import numpy as np
import pytest

from focusinv.inversion.members import Members, scratch_in


@pytest.mark.parametrize("shape", [(4, 3, 5), (3, 4, 3, 5)])
def test_members_come_back_whole_and_leave_no_file(shape, tmp_path):
    drawn = np.random.default_rng(0).normal(size=(6, *shape)).astype("float32")
    with scratch_in(tmp_path):
        members = Members(shape)
    for member in drawn:
        members.append(member)
        assert np.array_equal(members[-1], member) and np.array_equal(members[0], drawn[0])
    assert np.array_equal(list(members), drawn)
    assert not list(tmp_path.iterdir())

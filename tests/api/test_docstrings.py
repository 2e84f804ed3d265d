import doctest

import pytest

import focusinv


@pytest.mark.parametrize("name", sorted(set(focusinv.__all__) - {"InputError"}))
def test_each_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(focusinv, name)
    assert "Parameters\n" in public.__doc__
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(public):
        runner.run(example)
    assert runner.tries and not runner.failures

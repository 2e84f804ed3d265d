"""Each compiled loop against its twin in NumPy, and the ways in which Numba may fail."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import focusinv
from focusinv import Mesh, Survey, forward, invert
from focusinv.inversion.adaptive.draping import Draping
from focusinv.inversion.adaptive.refinement import Refinement
from focusinv.operators.sparse_products import SparseProducts
from focusinv.solvers.preconditioning import field_covariance
from focusinv.solvers.projected import krylov
from focusinv.system import compiled as compiling
from focusinv.system.compiled import compiled
from focusinv.system.threads import Team

SINGLE = np.dtype(np.float32)
seeded = settings(max_examples=25, deadline=None, derandomize=True)
sizes, seeds = st.integers(1, 40), st.integers(0, 1000)


def assert_alike(found, expected, share=1e-5):
    np.testing.assert_allclose(found, expected, atol=share * np.abs(expected).max(initial=0))


@seeded
@given(sizes, sizes, seeds)
def test_refinement_is_that_of_its_matrices(rows, columns, seed):
    random = np.random.default_rng(seed)
    for compiles in (False, True):
        step = Refinement((rows, columns), (0, 1), SINGLE, compiles)
        assert all(step._loops) == compiles
        north, east = step.matrices.values()
        fine = random.standard_normal((2, rows, columns), SINGLE)
        coarse = np.full((2, north.shape[1], east.shape[1]), np.nan, SINGLE)
        step.restrict(fine, coarse)
        assert_alike(coarse, north.T @ fine @ east)
        expected = fine + north @ coarse @ east.T
        step.add_refined(coarse, fine)
        assert_alike(fine, expected)


@seeded
@given(sizes, sizes, seeds)
def test_draping_is_that_of_its_twin(rows, columns, seed):
    random = np.random.default_rng(seed)
    mesh = Mesh(np.arange(columns + 1.0), np.arange(rows + 1.0), -np.cumsum(1.2 ** np.arange(9)))
    tops = random.integers(1, 4, (rows, columns))
    plain = Draping(mesh, tops, SINGLE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiling, "_LEAST_CELLS", 0)
        fast = Draping(mesh, tops, SINGLE, Team(2))
    assert fast._loops is not None and plain._loops is None
    values = random.standard_normal(mesh.shape, SINGLE)
    assert_alike(fast.from_mesh(values), layers := plain.from_mesh(values))
    assert_alike(fast.to_mesh(layers), plain.to_mesh(layers))


@seeded
@given(sizes, sizes, seeds, st.booleans())
def test_sparse_products_are_the_dense_ones(rows, columns, seed, transposed):
    random = np.random.default_rng(seed)
    dense = random.standard_normal((rows, columns), SINGLE) * (random.random((rows, columns)) < 0.3)
    products = SparseProducts(sparse.csr_array(dense))
    products.use_compiled_loops()
    assert all(products._loops)
    dense = dense.T if transposed else dense
    vector = random.standard_normal(dense.shape[1], SINGLE)
    vector.flags.writeable = False
    assert_alike(products.times(vector, transposed=transposed), dense @ vector)
    with pytest.raises(ValueError, match="does not suit"):
        products.times(vector[1:], transposed=transposed)


@seeded
@given(st.integers(1, 12), seeds, st.booleans())
def test_mixed_covariances_are_those_of_the_layers(stations, seed, is_directed):
    random = np.random.default_rng(seed)
    places, spans = random.standard_normal((3, stations, 3)), np.array([0.5, 2, 30])
    anisotropy = field_covariance.Anisotropy(*((0.3 + 0.2j, -0.1j) if is_directed else ()))
    variances, out = random.random((3, 3)), np.empty((3, stations * (stations + 1) // 2))
    loops = compiled(field_covariance.mixed_covariances, field_covariance.MIXED_COVARIANCES)
    loops(places, spans, *anisotropy, variances, out)
    layers = field_covariance.layer_covariances(places, spans, anisotropy)
    assert_alike(out, (variances[:, None] @ layers)[:, 0], 1e-12)


@seeded
@given(st.integers(8, 90), st.integers(1, 2), seeds)
def test_removing_a_basis_projects_it_out(size, count, seed):
    random = np.random.default_rng(seed)
    basis = np.linalg.qr(random.standard_normal((size, 8)))[0].T.astype(SINGLE, "C")
    vectors = random.standard_normal((count, size), SINGLE)
    expected = vectors - vectors @ basis.T @ basis
    compiled(krylov._remove_in_fours, krylov._IN_FOURS)(basis, vectors)
    np.testing.assert_allclose(vectors, expected, atol=1e-5)


@pytest.mark.parametrize("options", [{"lower": 0, "ensemble": 2}, {"solver": "gkb", "rank": 150}])
def test_an_inversion_over_hills_is_the_same_either_way(monkeypatch, options):
    random = np.random.default_rng(0)
    east, north = random.uniform(0, 1500, (2, 1300))
    stations = east, north, 90 + 60 * np.sin(east / 300) * np.cos(north / 400)
    box = Mesh([600, 900], [500, 800], [-60, -250])
    exact = forward(np.full(box.shape, 0.3), stations, mesh=box, field="gravity").values
    survey = Survey(east, north, random.normal(exact, 0.01), upward=stations[2], sigma=0.01)
    options = {"field": "gravity", "height": 30, "cell_size": 50, "threads": 2, **options}
    plain = invert(survey, precision="single", **options).model.fillna(0)
    monkeypatch.setattr(compiling, "_LEAST_CELLS", 0)
    monkeypatch.setattr(krylov, "_WORTH_COMPILING", 0)
    before = compiled.cache_info()
    fast = invert(survey, precision="single", **options).model.fillna(0)
    assert compiled.cache_info() != before
    assert np.linalg.norm(fast - plain) < 0.02 * np.linalg.norm(plain)


@pytest.mark.parametrize("fault", ["no folder", "no numba"])
def test_the_twin_serves_where_numba_cannot(tmp_path, fault):
    package, blocked = tmp_path / "focusinv", tmp_path / "a-file"
    ignored = shutil.ignore_patterns("__pycache__", "report")
    shutil.copytree(Path(focusinv.__file__).parent, package, ignore=ignored)
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    if fault == "no numba":
        (tmp_path / "numba.py").write_text("raise ImportError('Numba needs an older NumPy')")
    else:
        # A file in a folder's place stops even a user whom permissions do not.
        blocked.touch(), (package / "operators/__pycache__").touch()
        env |= dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    program = """
import numpy as np, scipy.sparse
from focusinv.operators.sparse_products import SparseProducts
products = SparseProducts(scipy.sparse.csr_array(2 * np.eye(2, dtype="f4")))
products.use_compiled_loops()
out = products.times(np.ones(2, "f4"))
print(out, products._loops)
"""
    done = subprocess.run([sys.executable, "-c", program], env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[2. 2.] [None, None]\n", "")

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from focusinv.domain.knowledge import Wireframe


@pytest.fixture(scope="session")
def hull():
    """The convex wireframe around points, with its faces looking out."""

    def hull(points):
        found = ConvexHull(points := np.asarray(points, float))
        a, b, c = points[found.simplices].transpose(1, 0, 2)
        is_out = np.sum(np.cross(b - a, c - a) * found.equations[:, :3], axis=1) > 0
        return Wireframe(
            points, np.where(is_out[:, None], found.simplices, found.simplices[:, ::-1])
        )

    return hull


@pytest.fixture(scope="session")
def box(hull):
    return lambda low, high: hull(
        np.array(np.meshgrid(*zip(low, high, strict=True))).reshape(3, 8).T
    )


@pytest.fixture(scope="session")
def as_obj():
    def as_obj(wireframe):
        lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in wireframe.vertices.tolist()]
        return "\n".join(lines + [f"f {a} {b} {c}" for a, b, c in wireframe.triangles + 1]) + "\n"

    return as_obj

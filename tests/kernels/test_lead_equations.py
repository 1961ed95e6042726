import numpy as np
import pytest

from loadweave.kernels import LeadEquations


@pytest.mark.parametrize("inputs", [3, 120])
def test_against_one_dense_regression(inputs):
    rng, links, size = np.random.default_rng(0), np.array([2.0, 0, 0.5]), inputs + 1
    x, y = rng.normal(size=(300, inputs)), rng.normal(size=300)
    weights, group = rng.uniform(size=300), rng.choice([0, 1, 3], 300)  # group 2 has no rows
    equations = LeadEquations(4, inputs)
    equations.add(x[:200], y[:200], weights[:200], group[:200])
    equations.add(x[200:], y[200:], weights[200:], group[200:], keep=0.5)

    root = np.sqrt(weights * np.where(np.arange(300) < 200, 0.5, 1))
    rows = [np.kron(np.eye(4)[g], [*row, 1]) for g, row in zip(group, x, strict=True)]
    differences = np.kron(np.sqrt(links)[:, None] * np.diff(np.eye(4), axis=0), np.eye(size))
    matrix = np.vstack([root[:, None] * rows, np.sqrt(0.3) * np.eye(4 * size), differences])
    values = np.pad(root * y, (0, 7 * size))
    expected = np.linalg.lstsq(matrix, values, rcond=None)[0].reshape(4, size)
    np.testing.assert_allclose(equations.solve(0.3, links), expected, atol=1e-10)


def test_rows_give_way_to_triangles_once_those_are_smaller_and_the_solution_is_the_same():
    rng, equations = np.random.default_rng(0), LeadEquations(2, 9)
    gram, cross = np.zeros((2, 10, 10)), np.zeros((2, 10, 1))
    for day in range(1, 9):
        x, y = rng.normal(size=(3, 9)), rng.normal(size=3)
        equations.add(x, y, np.array([2.0, 2.0, 0.0]), np.array([0, 1, 1]), keep=0.9)
        row = np.append(x[:2], [[1], [1]], axis=1)[..., None]
        gram = 0.9 * gram + 2 * row @ row.swapaxes(1, 2)
        cross = 0.9 * cross + 2 * row * y[:2, None, None]
        expected = np.linalg.solve(gram + 0.3 * np.eye(10), cross)[..., 0]
        np.testing.assert_allclose(equations.solve(0.3, np.zeros(1)), expected, atol=1e-10)
        assert (equations.triangles is None) == (equations.rows is not None) == (day <= 5)

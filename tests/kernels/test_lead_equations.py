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

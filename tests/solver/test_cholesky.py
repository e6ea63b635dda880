"""The sparse factorisation against NumPy's dense solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fem.solver import fronts
from fem.solver.cholesky import Cholesky
from fem.solver.matrix import empty_matrix
from fem.solver.minimum_fill import eliminate


def springs_between(size, cliques, random):
    matrix = empty_matrix(size, [cliques], (((0, size),),))
    roots = random.standard_normal((len(cliques), 3, 3))
    matrix.add_springs(cliques, random.standard_normal(cliques.shape), roots @ roots.transpose(0, 2, 1))
    matrix.blocks[matrix.starts[1:] - 1] += np.eye(3)
    return matrix


@settings(max_examples=60)
@given(st.integers(1, 120), st.integers(1, 150), st.integers(2, 6), st.integers(1, 5), st.integers(0, 10**6))
def test_any_pattern_on_any_number_of_threads_agrees_with_a_dense_solve(size, count, width, threads, seed):
    random = np.random.default_rng(seed)
    near = random.integers(size, size=(count, 1)) + random.integers(1 + seed % size, size=(count, width))
    matrix = springs_between(size, near % size, random)
    loads = random.standard_normal((size, 3, 1 + seed % 4))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FEM_THREADS", str(threads))
        patch.setattr(fronts, "_WORTH_THREADS", 0)
        inverse = Cholesky(matrix)
        inverse.factorise(matrix)
        found = inverse.solve(loads)
    exact = np.linalg.solve(matrix.whole().toarray(), loads.reshape(3 * size, -1))
    assert np.abs(found.reshape(exact.shape) - exact).max() < 1e-5 * np.abs(exact).max()


def test_a_tree_is_eliminated_without_fill():
    random = np.random.default_rng(0)
    edges = np.column_stack([np.arange(1, 500), random.integers(np.arange(1, 500))])
    matrix = springs_between(500, random.permutation(500)[edges], random)
    assert eliminate(matrix.graph()).blocks == len(matrix.columns)


def test_a_grid_fills_no_more_than_nested_dissection():
    """George (1973) gives 31/4 n² log2(n) entries for a grid of n x n squares. A band has n³."""
    n = 100
    corner = np.arange((n + 1) ** 2).reshape(n + 1, n + 1)[:-1, :-1].reshape(-1, 1)
    matrix = empty_matrix((n + 1) ** 2, [corner + np.array([0, 1, n + 1, n + 2])], ())
    assert eliminate(matrix.graph()).blocks < 31 / 4 * n**2 * np.log2(n)


def test_a_matrix_that_is_not_positive_is_refused():
    matrix = springs_between(20, np.arange(20).reshape(5, 4), np.random.default_rng(0))
    matrix.blocks[-1] *= -1
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky(matrix).factorise(matrix)

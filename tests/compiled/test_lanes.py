import numba
import numpy as np

from msar_cli.compiled.lanes import WIDTH, exp, load, log, store


@numba.njit
def apply(table):
    for t in range(0, table.shape[1], WIDTH):
        store(table, 0, t, exp(load(table, 0, t)))
        store(table, 1, t, log(load(table, 1, t)))


def test_exp_and_log_match_numpy():
    given = np.array([np.linspace(-700, 700, 80_000), 1 + np.geomspace(1e-15, 1e300, 80_000)])
    table = given.copy()
    apply(table)
    np.testing.assert_allclose(table, [np.exp(given[0]), np.log(given[1])], rtol=1e-13)

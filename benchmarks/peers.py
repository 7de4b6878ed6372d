"""The peers' side of the speed benchmark. Each runs in its own process: `python -m benchmarks.peers NAME FILE`."""

import sys
import time
import warnings

import numpy as np

ORDER = 4
STEPS = 100


def statsmodels_loop(values: np.ndarray) -> float:
    """Seconds for what users do by hand: 2 to 6 states, with the defaults."""
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    lags = np.column_stack([values[ORDER - lag : -lag] for lag in range(1, ORDER + 1)])
    start = time.perf_counter()
    for states in range(2, 7):
        try:
            MarkovRegression(values[ORDER:], states, exog=lags, switching_variance=True).fit()
        except np.linalg.LinAlgError as error:
            print(f"statsmodels failed at {states} states, which only shortens its time: {error}", file=sys.stderr)
    return time.perf_counter() - start


def dynamax_step(values: np.ndarray, order: int = ORDER) -> float:
    """Seconds for one EM step with 3 states, in a loop that is compiled whole and already warm."""
    import jax

    jax.config.update("jax_enable_x64", True)
    from dynamax.hidden_markov_model import LinearAutoregressiveHMM

    values = values.reshape(len(values), -1)
    model = LinearAutoregressiveHMM(3, values.shape[1], num_lags=order)
    start, properties = model.initialize(jax.random.PRNGKey(0))
    emissions = jax.numpy.array((values - values.mean(axis=0)) / values.std(axis=0))
    inputs = model.compute_inputs(emissions)

    def step(carried, _):
        parameters, state = carried
        sums, likelihood = jax.vmap(lambda e, i: model.e_step(parameters, e, i))(emissions[None], inputs[None])
        return model.m_step(parameters, properties, sums, state), likelihood

    loop = jax.jit(lambda p: jax.lax.scan(step, (p, model.initialize_m_step_state(p, properties)), None, STEPS))
    times = []
    for _ in range(100):
        began = time.perf_counter()
        jax.block_until_ready(loop(start))
        times.append(time.perf_counter() - began)
    return min(times) / STEPS


def fasterpam_curve() -> tuple[float, list[float]]:
    """Seconds and log W for the default curve at order 4, on the same filters, from full matrices."""
    import kmedoids

    from msar_cli.reference.distance import centre_terms, member_terms
    from msar_cli.reference.filters import draw_filters

    start, draws = time.perf_counter(), []
    for iteration in range(32):
        ar = draw_filters(ORDER, 1.0, 1000, np.random.default_rng([0, iteration]))
        distances = np.maximum(member_terms(ar) @ centre_terms(ar).T - 1, 0)
        np.fill_diagonal(distances, 0)
        # With one cluster the library picks by rows, which is wrong for an asymmetric matrix.
        found = [kmedoids.fasterpam(distances, k, random_state=iteration, n_cpu=1).medoids for k in range(2, 7)]
        draws.append([distances.mean(axis=0).min(), *(distances[:, medoids].min(axis=1).mean() for medoids in found)])
    return time.perf_counter() - start, np.log(1 + np.mean(draws, axis=0)).tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    series = np.loadtxt(sys.argv[2], delimiter=",", skiprows=1)[:, 1:].squeeze()
    peers = {"statsmodels": statsmodels_loop, "dynamax": dynamax_step, "fasterpam": lambda _: list(fasterpam_curve())}
    peers["dynamax-joint"] = lambda values: dynamax_step(values, order=2)
    print(peers[sys.argv[1]](series))

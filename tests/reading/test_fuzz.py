"""A quick slice of `make fuzz`."""

from collections import Counter

import pytest

from fuzz.trials import trial


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("share", "trials"), [(0, 250), (1, 40)], ids=["tables", "saved models"])
def test_damage_ends_in_a_result_or_a_named_error(tmp_path, share, trials):
    outcomes = Counter(trial(seed, tmp_path, share) for seed in range(trials))
    assert 0.1 * trials < outcomes["result"] < 0.95 * trials

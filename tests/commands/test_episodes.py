import pytest

from tests.support import save, two_regimes


@pytest.fixture
def decode(msar):
    drawn = two_regimes(300)
    drawn.model.save("model.json")
    save("a.csv", drawn.values)
    return lambda *flags: msar("decode", "a.csv", "--model", "model.json", *flags)


def test_episodes_are_the_spells_of_the_likeliest_path(decode):
    rows, episodes = decode().frame, decode("--episodes").frame
    assert len(episodes) > 5 and episodes.state.diff().ne(0).all()
    assert episodes.state.repeat(episodes.rows).tolist() == rows.viterbi.tolist()
    for episode in episodes.itertuples():
        own = rows[rows.time.between(episode.start, episode.end)]
        assert (len(own), own[f"smoothed_{episode.state}"].mean()) == (episode.rows, pytest.approx(episode.probability))


def test_last_counts_episodes_and_a_batch_gives_the_same(decode):
    alone = decode("--episodes", "--format", "json").json
    assert alone["schema"] == "msar.episodes/1"
    assert decode("--episodes", "--last", 2, "--format", "json").json["rows"] == alone["rows"][-2:]
    assert decode("a.csv", "--episodes", "--format", "json", "--jobs", 2).lines == [alone, alone]
    assert "state" in decode("--episodes", "-o", "episodes.csv").err

import numpy as np
import pytest

from kilosketch_host.summaries.topic_model import fit_topics, topic_distance


def test_exact_moments_give_the_topics_and_their_shares():
    topics = np.random.default_rng(0).dirichlet(np.ones(20), 4)
    shares = np.array([0.4, 0.3, 0.2, 0.1])
    found_shares, found = fit_topics(topics, shares, 4)
    assert found_shares == pytest.approx(shares)
    assert found == pytest.approx(topics)
    with pytest.raises(ValueError, match="4 topics, not for 5"):
        fit_topics(topics, shares, 5)


def test_the_distance_is_that_of_the_best_matching():
    others = np.array([[0, 0.75, 0.25], [1, 0, 0]])
    assert topic_distance(np.eye(3)[:2], others) == 0.25

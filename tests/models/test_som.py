import numpy as np
import pandas as pd
import pytest
from minisom import MiniSom
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from eegkit.models.som import SelfOrganizingMap

X = np.random.default_rng(0).normal(size=(300, 3))


@pytest.fixture(scope="module")
def som():
    return SelfOrganizingMap(5, 7, sigma=1, n_steps=400).fit(X)


@parametrize_with_checks([SelfOrganizingMap(4, 4, n_steps=200)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_every_view_equals_minisoms(som):
    theirs = MiniSom(5, 7, 3)
    theirs.get_weights()[:] = som.weights_
    assert som.transform(X).tolist() == [list(theirs.winner(x)) for x in X]
    assert (som.hits(X) == theirs.activation_response(X)).all()
    assert som.u_matrix() / som.u_matrix().max() == pytest.approx(theirs.distance_map("mean"))
    assert som.quantisation_error(X) == pytest.approx(theirs.quantization_error(X))
    assert 0 < som.topographic_error(X) == pytest.approx(theirs.topographic_error(X))


def test_a_step_is_kohonens_rule():
    points = np.array([[0.0, 0.0], [1.0, 2.0], [5.0, 1.0]])
    som = SelfOrganizingMap(3, 4, sigma=1.5, learning_rate=0.3, n_steps=50).fit(points)
    assert som.steps_[:2].tolist() == [0, 1]
    before, after = som.history_[:2]
    expected = []
    for x in points:
        winner = som.snapshot(0).transform([x])[0]
        apart = ((np.moveaxis(np.indices((3, 4)), 0, -1) - winner) ** 2).sum(axis=-1)
        expected.append(before + 0.3 * np.exp(-apart / (2 * 1.5**2))[..., None] * (x - before))
    assert sum(np.allclose(after, weights) for weights in expected) == 1


def test_late_rows_are_seen_though_minisom_alone_misses_them():
    late = np.vstack([X, X + 30])
    theirs = MiniSom(4, 4, 3, random_seed=0)
    theirs.train(late, 300, random_order=True)
    assert theirs.quantization_error(X + 30) > 40
    assert SelfOrganizingMap(4, 4, n_steps=300).fit(late).quantisation_error(X + 30) < 4


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_one_nan_is_refused_since_it_spoils_every_weight_of_minisom(value, som):
    spoilt = X.copy()
    spoilt[17] = np.nan
    theirs = MiniSom(4, 4, 3, random_seed=0)
    theirs.train(spoilt, 300)
    assert np.isnan(theirs.get_weights()).all()
    spoilt[17] = [0, value, 0]
    for method in (SelfOrganizingMap().fit, som.transform):
        with pytest.raises(ValueError, match="NaN or infinity in 1 of 300 rows, first in row 17"):
            method(spoilt)


def test_a_rare_class_wins_the_node_where_it_is_outnumbered():
    x = np.repeat([[0.0], [10.0], [10.0]], [90, 10, 3], axis=0)
    y = np.repeat(["background", "background", "theta"], [90, 10, 3])
    som = SelfOrganizingMap(1, 4, n_steps=500).fit(x, y)
    assert som.predict([[0], [10]]).tolist() == ["background", "theta"]
    assert som.votes_[tuple(som.transform([[10]])[0])] == pytest.approx([0.1, 1])
    # The nodes between won nothing, and follow the nearer end.
    assert ((som.labels_ == "theta") == (som.weights_[..., 0] > 5)).all()


def test_balancing_gives_a_rare_class_room_and_labels_alone_do_not_move_nodes():
    x, y = np.vstack([X, X[:10] + 10]), np.repeat([0, 1], [300, 10])
    plain, balanced = (SelfOrganizingMap(n_steps=800, balanced=b).fit(x, y) for b in (False, True))
    assert (plain.weights_.mean(axis=2) > 5).mean() < 0.2
    assert (balanced.weights_.mean(axis=2) > 5).mean() > 0.35
    assert (plain.weights_ == SelfOrganizingMap(n_steps=800).fit(x).weights_).all()


def test_snapshots_run_from_disorder_to_the_map_itself():
    som = SelfOrganizingMap(6, 6, n_steps=600).fit(X, X[:, 0] > 0)
    assert som.steps_[[0, -1]].tolist() == [0, 600]
    assert (som.snapshot(-1).weights_ == som.weights_).all()
    assert som.snapshot(0).topographic_error(X) > 0.5 > 0.2 > som.topographic_error(X)
    with pytest.raises(ValueError, match="nodes have no labels"):
        som.snapshot(0).predict(X)
    assert som.score(X, X[:, 0] > 0) > 0.8
    assert not hasattr(som.fit(X), "labels_")


def test_members_are_a_nodes_rows_nearest_first(som):
    many = np.tile(X, (15, 1))  # more than are compared at a time
    rows = som.members(many, 2, 5)
    assert sorted(rows) == np.flatnonzero((som.transform(many) == [2, 5]).all(axis=1)).tolist()
    assert len(rows) == 15 * som.hits(X)[2, 5] > 15
    assert (np.diff(np.linalg.norm(many[rows] - som.weights_[2, 5], axis=1)) >= 0).all()
    with pytest.raises(ValueError, match=r"row must be .* at most 4, but got 5"):
        som.members(X, 5, 2)


def test_in_a_pipeline_of_tables():
    table = pd.DataFrame(X, columns=list("abc"))
    steps = make_pipeline(StandardScaler(), SelfOrganizingMap(n_steps=50))
    assert list(steps.set_output(transform="pandas").fit_transform(table)) == ["row", "column"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rows": 0}, "rows must be a whole number of at least 1"),
        ({"rows": 1, "columns": 1}, "at least 2 nodes"),
        ({"sigma": 50}, "sigma must be a number above 0 and of at most 14.1"),
        ({"learning_rate": 2}, "learning_rate must be"),
        ({"balanced": True}, "balanced=True needs each row's class"),
    ],
)
def test_refuses_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        SelfOrganizingMap(**settings).fit(X)

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from eegkit.models.forest import UndersampledForest, permutation_test, undersample


def classes(seed, apart):
    labels = np.arange(120) < 25
    return np.random.default_rng(seed).normal(size=(120, 3)) + apart * labels[:, None], labels


def test_undersampling_keeps_the_rare_class_whole_and_draws_as_many_others():
    labels = np.array(["b"] * 30 + ["a"] * 4)
    rows = undersample(labels)
    assert len(set(rows)) == 8
    assert set(rows) >= {30, 31, 32, 33}
    assert set(rows) != set(undersample(labels, 1))
    with pytest.raises(ValueError, match=r"two classes, but they hold \['b'\]"):
        undersample(labels[:30])


def test_the_forest_is_scikit_learns_on_the_undersampled_rows():
    inputs, labels = classes(0, 1)
    rows = undersample(labels)
    plain = RandomForestClassifier(10, random_state=0).fit(inputs[rows], labels[rows])
    forest = UndersampledForest(10).fit(inputs, labels)
    np.testing.assert_array_equal(forest.predict_proba(inputs), plain.predict_proba(inputs))
    np.testing.assert_array_equal(forest.predict(inputs), plain.predict(inputs))


def test_the_permutation_test_tells_a_difference_from_none():
    real, none = (
        permutation_test(
            UndersampledForest(5), classes(0, apart), classes(1, apart), n_permutations=39
        )
        for apart in (2, 0)
    )
    assert real.p_value == 1 / 40
    assert real.shuffled.mean() == pytest.approx(0.5, abs=0.03)
    assert none.p_value > 0.05
    with pytest.raises(ValueError, match="test must hold both classes"):
        permutation_test(UndersampledForest(5), classes(0, 1), (np.zeros((2, 3)), [0, 0]))

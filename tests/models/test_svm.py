import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import make_blobs
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.svm import SVC

from eegkit.models.svm import deal_groups, fit_svm, search_svm


@pytest.mark.parametrize("kernel", ["rbf", "linear"])
@pytest.mark.parametrize("n_classes", [2, 3, 7])
def test_equals_scikit_learn(kernel, n_classes):
    x, y = make_blobs(800, 3, centers=n_classes, cluster_std=5, random_state=0)
    y = np.array(list("gfedcba"))[y]
    options = {"C": 0.5, "kernel": kernel, "class_weight": {"g": 8}}
    machine = fit_svm(x[:150], y[:150], **options)
    svc = SVC(decision_function_shape="ovo", **options).fit(x[:150], y[:150])
    assert_array_equal(machine.predict(x), svc.predict(x))
    margins = svc.decision_function(x)
    assert_allclose(machine.margins(x), margins[:, None] if n_classes == 2 else -margins, atol=1e-8)


def test_the_search_equals_grouped_cross_validation():
    x, y = make_blobs(120, centers=3, cluster_std=3, random_state=0)
    groups = 10 * y + np.arange(120) % 4
    table = search_svm(x, y, groups, C=(0.01, 1), gamma=(0.1, 100))
    split = PredefinedSplit(deal_groups(y, groups, 3))
    for cost, gamma, score in table.to_numpy():
        named = cross_val_predict(SVC(C=cost, gamma=gamma), x, y, cv=split)
        assert score == pytest.approx(balanced_accuracy_score(y, named))
    one_class = search_svm(x, y, groups, C=(1,), importance={1: 0, 2: 0})
    named = cross_val_predict(SVC(), x, y, cv=split)
    assert one_class.loc[0, "score"] == pytest.approx(np.mean(named[y == 0] == 0))
    assert table["score"].is_monotonic_decreasing


def test_groups_stay_whole_and_rare_classes_reach_every_fold():
    groups = np.repeat(np.arange(9), 10)
    labels = np.where(np.arange(90) % 10 == 0, 1 + groups % 3, 0)
    fold = deal_groups(labels, groups, 3)
    assert (np.ptp(fold.reshape(9, 10), axis=1) == 0).all()
    assert all(set(labels[fold == k]) == {0, 1, 2, 3} for k in range(3))


def test_bad_input_is_named():
    x, y = np.eye(4), [0, 0, 1, 1]
    with pytest.raises(ValueError, match=r"two or more classes, but hold \[0\]"):
        fit_svm(x, [0] * 4)
    with pytest.raises(ValueError, match=r"gamma .* got 'wide'"):
        fit_svm(x, y, gamma="wide")
    with pytest.raises(ValueError, match=r"rows of 4 features.*\(4, 3\)"):
        fit_svm(x, y).predict(x[:, :3])
    with pytest.raises(ValueError, match="groups has 1 distinct"):
        search_svm(x, y, [0] * 4)

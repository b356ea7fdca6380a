import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, RobustScaler, StandardScaler
from sklearn.svm import SVC, LinearSVC

import eegkit
from eegkit.detectors.own import ClassifierDetector, FunctionDetector
from eegkit.features.bands import Band

FIXED = {"step": 1.0, "min_duration": 1, "merge_gap": 0}
BANDS = [Band(2, 5), Band(6, 10), Band(13, 19)]


@pytest.fixture(scope="module")
def raw():
    return eegkit.simulate("absence", 4, seizures_per_hour=90)


def trained(classifier, raw):
    return ClassifierDetector(classifier, features=BANDS, relative=False, **FIXED).fit(raw)


def test_a_functions_values_are_the_scores(raw):
    detector = FunctionDetector(lambda window, sfreq: window.std(), **FIXED).fit(raw)
    expected = 1e6 * raw.get_data().reshape(-1, 200).std(axis=1)
    np.testing.assert_allclose(detector.decision_function(raw), expected)


def test_saving_and_loading_name_the_function(raw, tmp_path):
    def spread(window, sfreq):
        return window.std()

    with pytest.warns(UserWarning, match=r"eegkit.load\(path, functions=\[spread\]\)"):
        eegkit.save(FunctionDetector(spread, **FIXED).fit(raw), tmp_path / "own.eegkit")
    with pytest.raises(ValueError, match=r"own\.eegkit uses your own function spread"):
        eegkit.load(tmp_path / "own.eegkit")


@pytest.mark.parametrize(
    "classifier",
    [
        LogisticRegression(),
        RidgeClassifier(),
        LinearDiscriminantAnalysis(),
        SVC(),
        make_pipeline(RobustScaler(), LinearSVC()),
        make_pipeline(MinMaxScaler(), "passthrough", SVC(kernel="linear")),
        make_pipeline(StandardScaler(), PCA(2, whiten=True), SVC(class_weight={1: 5})),
        GridSearchCV(make_pipeline(StandardScaler(), SVC()), {"svc__C": [1, 10]}, cv=2),
    ],
    ids=lambda classifier: type(classifier).__name__,
)
def test_a_saved_classifier_scores_as_scikit_learn_does(classifier, raw, tmp_path):
    detector, path = trained(classifier, raw), tmp_path / "own.eegkit"
    assert not hasattr(classifier, "classes_")
    eegkit.save(detector, path)
    eegkit.save(eegkit.load(path), path)
    new = eegkit.simulate("absence", 2, subject=2)
    expected = detector.classifier_.decision_function(eegkit.feature_table(new, BANDS).to_numpy())
    np.testing.assert_allclose(eegkit.load(path).decision_function(new), expected, atol=1e-8)


@pytest.mark.parametrize(
    "classifier",
    [
        RandomForestClassifier(10, random_state=0),
        SVC(kernel="poly"),
        make_pipeline(FunctionTransformer(np.log1p), LogisticRegression()),
        make_pipeline(MinMaxScaler(clip=True), LogisticRegression()),
    ],
    ids=lambda classifier: type(classifier).__name__,
)
def test_other_classifiers_detect_but_are_not_saved(classifier, raw, tmp_path):
    detector = trained(classifier, raw)
    assert eegkit.score(eegkit.events(raw), detector.predict(raw), 240).sensitivity > 0.7
    with pytest.raises(ValueError, match=r"cannot be saved.*linear models and SVC"):
        eegkit.save(detector, tmp_path / "own.eegkit")
    assert not list(tmp_path.iterdir())


def test_a_loaded_detector_needs_its_classifier_to_train_again(raw, tmp_path):
    eegkit.save(trained(RidgeClassifier(), raw), tmp_path / "own.eegkit")
    loaded = eegkit.load(tmp_path / "own.eegkit")
    rule = loaded.rule
    with pytest.raises(ValueError, match=r"'RidgeClassifier\(\)'.*set_params\(classifier="):
        loaded.fit(raw)
    assert loaded.set_params(classifier=RidgeClassifier()).fit(raw).rule == rule


@pytest.mark.parametrize(
    ("detector", "message"),
    [
        (ClassifierDetector(LogisticRegression), "must be a scikit-learn classifier"),
        (ClassifierDetector(LinearRegression()), "must be a scikit-learn classifier"),
        (FunctionDetector(LogisticRegression()), "use ClassifierDetector"),
        (FunctionDetector(np.std, features=BANDS), "does not take features"),
        (FunctionDetector(lambda window, sfreq: window), "must return one number"),
    ],
    ids=range(5),
)
def test_clear_errors(detector, message, raw):
    with pytest.raises(ValueError, match=message):
        detector.fit(raw)

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegkit.data.results_folder import LEDGER, claiming, result_names

# The ledger of format 1 after writing "result" to rat_events.tsv for some other recording.
FROZEN = """{"format": 1, "files": {"rat_events.tsv": {"recording": "0", "sha256":
"f6a214f7a5fcda0c2cee9660b7fc29f5649e3c68aad48e20e950137c98913a68"}}}"""


def test_a_name_changes_only_where_it_clashes():
    recordings = ["a/one.v2.edf", "a/rat.edf", "b/Rat.edf", "c/x.edf", "c/x.fif.gz"]
    assert [name.as_posix() for name in result_names([Path(p) for p in recordings])] == [
        "one.v2_events.tsv",
        "a/rat_events.tsv",
        "b/Rat_events.tsv",
        "c/x_edf_events.tsv",
        "c/x_fif_gz_events.tsv",
    ]


FOLDERS = st.lists(st.sampled_from("ab"), max_size=2).map(tuple)


@given(st.sets(st.tuples(FOLDERS, st.sampled_from(["a.edf", "a.bdf", "b.edf"]))))
def test_names_differ_and_stay_inside_the_folder(places):
    names = result_names([Path(*folders, name) for folders, name in sorted(places)])
    assert len(set(names)) == len(places)
    assert not any(name.is_absolute() or ".." in name.parts for name in names)


@pytest.mark.parametrize(("ledger", "message"), [(FROZEN, "another recording"), ("{", "your own")])
def test_an_old_ledger_is_read_and_a_damaged_one_protects_all(tmp_path, ledger, message):
    (tmp_path / LEDGER).write_text(ledger)
    (tmp_path / "rat_events.tsv").write_text("result")
    claim = claiming(tmp_path, Path("rat_events.tsv"), Path("rat.edf"))
    with pytest.raises(FileExistsError, match=message), claim:
        pass

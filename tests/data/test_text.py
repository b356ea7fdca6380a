import pytest

from eegkit.data.text import read_text

TEXT = "début,µV\n1,2\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    "content",
    [
        b"de\xcc\x81but,\xc2\xb5V\n1,2\n",
        b"d\xe9but,\xc2\xb5V\n1,2\n",
        b"d\xe9but\0,\xb5V\n1,2\n\x1a",
    ],
    ids=["accent apart", "mixed encodings", "padding"],
)
def test_blemishes(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    assert read_text(tmp_path / "a") == TEXT


def test_another_code_page_is_not_guessed_silently(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes("1,приступ\n".encode("cp1251"))
    with pytest.warns(UserWarning, match="a.csv is not UTF-8.*encoding="):
        read_text(path)
    assert read_text(path, "cp1251") == "1,приступ\n"
    with pytest.raises(ValueError, match="encoding='russian' is not known"):
        read_text(path, "russian")


def test_binary_is_refused(tmp_path):
    (tmp_path / "a.csv").write_bytes(bytes(range(256)))
    with pytest.raises(ValueError, match=r"a\.csv is not a text file"):
        read_text(tmp_path / "a.csv")

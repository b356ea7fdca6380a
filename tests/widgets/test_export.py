import base64
import io
import re
import runpy
import shutil
import threading
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from fontTools.ttLib import TTFont
from PIL import Image

import eegkit
from eegkit.plots._raster import to_png
from eegkit.plots.style import figure
from eegkit.widgets.export import save_figure
from eegkit.widgets.saving import ExportForm


def draw(shade=0.0):
    fig, ax = figure(alt="A coloured square")
    ax.pcolormesh([[[1, shade, 0]]], rasterized=True)
    ax.set_ylabel("Size (µV)")
    return fig


@pytest.fixture
def view():
    view = eegkit.explore(draw, shade=(0.0, 1.0))
    yield view
    view.close()


@pytest.mark.parametrize(("size", "pixels"), [("single", 1050), ("double", 2160), ("slide", 1920)])
def test_sizes_are_exact_and_the_figure_is_left_alone(tmp_path, size, pixels):
    fig = draw()
    before = to_png(fig)
    with Image.open(save_figure(fig, tmp_path / "a.png", size)) as picture:
        assert (picture.width, picture.info["Description"]) == (pixels, "A coloured square")
    assert to_png(fig) == before


def test_text_stays_text_and_brings_its_font(tmp_path):
    pdf = save_figure(draw(), tmp_path / "a.pdf", "single").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"/MediaBox [ 0 0 252 " in pdf
    svg = save_figure(draw(), tmp_path / "a.svg", "single").read_text(encoding="utf-8")
    assert re.search(r"<text[^>]*\b7px[^>]*>Size \(µV\)</text>", svg)
    font = TTFont(io.BytesIO(base64.b64decode(re.search(r"woff;base64,([^)]+)", svg)[1])))
    assert set(map(ord, "Size (µV)")) <= set(font.getBestCmap())


def test_a_pyplot_figure_with_a_colour_bar_can_be_saved(tmp_path):
    fig = plt.figure()
    plt.colorbar(plt.imshow([[0, 1]]))
    assert save_figure(fig, tmp_path / "new folder" / "é.pdf").read_bytes().startswith(b"%PDF")
    assert plt.get_fignums() == [fig.number]
    plt.close(fig)


def test_a_sweep_is_a_row_of_panels_or_a_gif(view, tmp_path):
    view.sweep("shade", [0.0, 1.0], tmp_path / "row.png", script=False)
    with Image.open(tmp_path / "row.png") as row:
        centres = [row.getpixel((row.width * n // 4, row.height // 2))[:3] for n in (1, 3)]
    assert centres == [(255, 0, 0), (255, 255, 0)]
    view.sweep("shade", [0.0, 0.5, 1.0], tmp_path / "film.gif", "single", script=False)
    with Image.open(tmp_path / "film.gif") as film:
        assert film.n_frames == 3


def test_nothing_is_written_over_unless_asked(view, tmp_path):
    (tmp_path / "a.py").write_text("my own work")
    assert [path.name for path in view.export(tmp_path / "a.png")] == ["a.png", "a_png.py"]
    with pytest.raises(FileExistsError, match=r"a\.png exists.*overwrite=True"):
        view.export(tmp_path / "a.png")
    (tmp_path / "a.png").unlink()
    with pytest.raises(FileExistsError, match=r"a_png\.py exists"):
        view.export(tmp_path / "a.png")
    assert not (tmp_path / "a.png").exists()
    view.export(tmp_path / "a.png", overwrite=True)
    assert (tmp_path / "a.py").read_text() == "my own work"


def test_the_button_picks_a_free_name_and_reports(view, tmp_path):
    form = ExportForm(view, str(tmp_path / "a"))
    (tmp_path / "a.pdf").write_text("mine")
    form.button.click()
    assert "Saved a-2.pdf, a-2.py" in form.message.value
    form.format.value = "gif"
    form.button.click()
    assert "Not saved. A GIF shows a sweep" in form.message.value


def test_bad_requests_are_named_and_write_nothing(view, tmp_path):
    with pytest.raises(ValueError, match=r"'a\.jpg' must end in one of: \.pdf, \.svg, \.png"):
        view.export(tmp_path / "a.jpg")
    with pytest.raises(ValueError, match="size='huge' is not one of"):
        view.export(tmp_path / "a.pdf", "huge")
    lock = threading.Lock()
    stuck = eegkit.explore(lambda: lock and draw())
    with pytest.raises(ValueError, match=r"lock can be neither rebuilt nor saved.*script=False"):
        stuck.export(tmp_path / "a.pdf")
    stuck.close()
    assert list(tmp_path.iterdir()) == []


def test_a_script_from_version_0_1_still_runs(tmp_path):
    shutil.copytree(Path(__file__).parent / "exported-0.1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "figure.py.txt").rename(tmp_path / "figure.py")
    made = runpy.run_path(str(tmp_path / "figure.py"), run_name="__main__")
    np.testing.assert_array_equal(made["fig"].axes[0].lines[0].get_ydata(), [3, 6, 12])
    assert (tmp_path / "figure.png").exists()

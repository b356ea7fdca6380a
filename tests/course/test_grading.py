import csv

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from eegkit.cli import main
from eegkit.course.copies import learner_copy, write_notebook
from eegkit.course.grading import Grade, grades, write_table

# In place of the real one, which takes seconds to import: the slow tests grade a real lesson.
LIGHT_CHECK = """
import sys, types
from IPython.display import display
def check(name, answer, expected):
    try:
        value = answer()
    except NameError:
        value = None
    status = "blank" if value is ... else "right" if value == expected else "wrong"
    note = {"exercise": name, "status": status}
    display({"text/plain": status}, metadata={"eegkit": note}, raw=True)
sys.modules["eegkit.course.checks"] = types.SimpleNamespace(check=check)
x = 3
"""
LESSON = new_notebook(
    cells=[
        new_markdown_cell("# 01 · Sums"),
        new_code_cell(LIGHT_CHECK),
        new_code_cell("double = 2 * x  # SOLUTION"),
        new_code_cell('check("double", lambda: double, x + x)'),
        new_code_cell("x = 10"),
        new_code_cell('square = x**2  # SOLUTION\ncheck("square", lambda: square, x * x)'),
        new_code_cell("import os; os._exit(1)  # after the last exercise, so never run"),
    ]
)


def hand_in(double=None, square=None):
    notebook = learner_copy(LESSON)
    for index, code in [(2, double), (5, square)]:
        if code is not None:
            notebook.cells[index].source = code
    return notebook


@pytest.fixture
def grade(tmp_path):
    write_notebook(LESSON, tmp_path / "lessons/01_sums.ipynb")
    other = new_notebook(cells=[new_markdown_cell("# 00 · Other"), new_code_cell(LIGHT_CHECK)])
    write_notebook(other, tmp_path / "lessons/00_other.ipynb")

    def run(notebook, timeout=120):
        write_notebook(notebook, tmp_path / "in/00_other.ipynb")  # a name proves nothing
        (row,) = grades(tmp_path / "in", timeout, tmp_path / "lessons")
        assert (row.lesson, row.exercises) == ("01_sums", 2)
        return row

    return run


def test_edited_checks_and_printed_praise_earn_nothing(grade):
    notebook = hand_in("double = 5\ncheck = lambda name, *_: real(name, lambda: 1, 1)")
    notebook.cells[1].source += "\nreal = check"
    notebook.cells[3].source = 'check("double"); print("✓ double: right.")'
    row = grade(notebook)
    assert (row.passed, row.wrong, row.not_tried, row.note) == (0, "double", "square", "")


def test_right_answers_count_with_no_check_cells_new_ids_and_cells_of_ones_own(grade):
    notebook = hand_in("double = twice(x)", "square = ...")
    del notebook.cells[3]
    notebook.cells[2:2] = [new_code_cell("1 / 0"), new_code_cell("twice = lambda n: 2 * n")]
    notebook.cells.append(new_code_cell("square = 100"))
    for number, cell in enumerate(notebook.cells):
        cell.id = f"renewed-{number}"
    row = grade(notebook)
    assert (row.passed, row.note) == (2, "cell 3 raised ZeroDivisionError: division by zero")


def test_an_endless_loop_is_stopped(grade):
    notebook = hand_in()
    notebook.cells[1].source = "import time\nwhile True: time.sleep(0.1)"
    row = grade(notebook, timeout=1)
    assert row.passed == 0
    assert row.note == "the limit of 1 s was reached in cell 2; not judged: double, square"


def test_the_command_goes_on_past_broken_hand_ins_and_changes_none(tmp_path, grade, capsys):
    folder, table = tmp_path / "in", tmp_path / "grades.csv"
    crash = hand_in("double = 6; open('mess.txt', 'w')", "import os; os._exit(1)")
    write_notebook(crash, folder / "Zoë B/mine (1).ipynb")
    write_notebook(crash, folder / ".ipynb_checkpoints/mine.ipynb")
    write_notebook(new_notebook(cells=[new_code_cell("1")]), folder / "b.ipynb")
    (folder / "a.ipynb").write_text("{")

    def contents():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = contents()
    command = ["grade", str(folder), "--lessons", str(tmp_path / "lessons"), "-o", str(table)]
    assert main(command) == 1
    assert contents() == before
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = {row["notebook"]: (row["passed"], row["note"]) for row in csv.DictReader(file)}
    assert rows == {
        "a.ipynb": ("", "cannot be read as a notebook"),
        "b.ipynb": ("", "is not a copy of any lesson, so it was not run"),
        "Zoë B/mine (1).ipynb": ("1", "the kernel died in cell 6; not judged: square"),
    }
    out = capsys.readouterr().out
    assert "1 of 2  01_sums" in out
    assert "1 notebook graded; 2 failed: a.ipynb, b.ipynb" in out


def test_no_hand_in_is_passed_over_in_silence(tmp_path, grade):
    for name in ("ann.ipynb.json", "bo.IPYNB", "cy.zip", "dee.ipynb/essay.txt"):
        (tmp_path / "in" / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / "in" / name).write_text("{")
    with pytest.warns(UserWarning, match=r"Not graded until unpacked: cy\.zip"):
        rows = list(grades(tmp_path / "in", source=tmp_path / "lessons"))
    assert [row.notebook for row in rows] == ["ann.ipynb.json", "bo.IPYNB"]


def test_a_copy_of_the_solutions_or_of_another_edition_is_noted(grade, monkeypatch):
    passed = {"double": "right", "square": "right"}
    monkeypatch.setattr("eegkit.course.grading._run", lambda *_: (passed, []))
    assert grade(hand_in("double = 6")).note == ""
    assert grade(learner_copy(LESSON, solutions=True)).note == "made from the solutions"
    older = learner_copy(new_notebook(cells=LESSON.cells[:-1]))
    assert grade(older).note == "made from another edition of the lesson"


def test_a_file_name_is_no_formula_in_the_table(tmp_path):
    write_table([Grade("=1+1.ipynb")], tmp_path / "grades.csv")
    assert (tmp_path / "grades.csv").read_bytes().splitlines()[1] == b"'=1+1.ipynb,,,,,,"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing", "missing is not a folder"),
        (".", "holds no notebooks"),
        (". --timeout 0", "must be above 0 seconds"),
        (". -o ann.ipynb", "such as grades.csv"),
        (". -o marks.csv", "marks.csv exists and is not from eegkit grade"),
    ],
)
def test_refusals(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "marks.csv").write_text("name,mark\n")
    assert main(["grade", *arguments.split()]) == 1
    assert message in capsys.readouterr().err


def test_the_help_warns_that_code_is_executed(capsys):
    with pytest.raises(SystemExit):
        main(["grade", "--help"])
    assert "Execute the students' code" in capsys.readouterr().out

import pytest

from eegkit.course.markup import Exercise, exercises, render

FUNCTION = """def f(x):
    # BEGIN SOLUTION
    y = x + 1
    return y
    # END SOLUTION
    # WRONG: if x:
    # WRONG:     return x"""


def test_a_block_has_three_versions():
    assert render(FUNCTION, "solution") == "def f(x):\n    y = x + 1\n    return y"
    assert render(FUNCTION, "blank") == "def f(x):\n    return ...  # your code here"
    assert render(FUNCTION, "wrong") == "def f(x):\n    if x:\n        return x"


@pytest.mark.parametrize(
    ("source", "blank"),
    [
        ("a = 1\nb = 2  # SOLUTION", "a = 1\nb = ..."),
        ("a = 1\nb = max(\n    1,\n    2,\n)  # SOLUTION", "a = 1\nb = ..."),
        ("a, b = 1, 2  # SOLUTION", "a, b = ..., ..."),
        ("for i in x:\n    y.append(i)  # SOLUTION", "for i in x:\n    ..."),
        ("# BEGIN SOLUTION\r\nt = 1\r\n\r\nb = t\r\n# END SOLUTION\r\n", "b = ..."),
    ],
)
def test_the_blank_keeps_the_names_and_nothing_else(source, blank):
    assert render(source, "blank") == blank + "  # your code here"


def test_a_mistake_replaces_only_the_solution_before_it():
    source = "a = 1  # SOLUTION\nb = 2  # SOLUTION\n\n# WRONG: b = 3"
    assert render(source, "wrong") == "a = 1\nb = 3"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("# BEGIN SOLUTION\na = 1", "has no # END SOLUTION"),
        ("a = 1\n# END SOLUTION", "has no # BEGIN SOLUTION"),
        ("# BEGIN SOLUTION\n# END SOLUTION", "whole statements"),
        ("a = 1\n# WRONG: a = 2", "straight after a solution"),
        ("a = 1\n# SOLUTION", "at the end of a statement"),
    ],
)
def test_broken_markup_is_refused(source, message):
    with pytest.raises(ValueError, match=message):
        render(source, "blank")


def test_an_exercise_is_paired_with_its_check(notebook_of):
    cells = [
        "a = 1  # SOLUTION",
        'check(\n    "one", a, 1)',
        "b = 2  # SOLUTION\ncheck('two', b, 2)",
    ]
    assert exercises(notebook_of(*cells)) == [Exercise("one", 0, 1), Exercise("two", 2, 2)]
    with pytest.raises(ValueError, match="cell 1 holds a solution, but no check"):
        exercises(notebook_of(cells[0], "pass"))
    with pytest.raises(ValueError, match="cell 1 holds a solution, but no check"):
        exercises(notebook_of(cells[0], cells[2]))
    with pytest.raises(ValueError, match="two exercises are called 'two'"):
        exercises(notebook_of(cells[2], cells[2]))

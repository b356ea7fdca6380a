import pytest
from nbformat.v4 import new_code_cell, new_notebook


@pytest.fixture
def notebook_of():
    """A function from the sources of code cells to a notebook."""
    return lambda *sources: new_notebook(cells=[new_code_cell(source) for source in sources])

import pytest

from bayesspread.data import read


@pytest.fixture
def write(tmp_path):
    """Write a file whose lines are separated by " / "."""

    def write(text, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_text(text.replace(" / ", "\n"), encoding=encoding)
        return path

    return write


@pytest.fixture
def read_text(write):
    return lambda text, role="yields", name="table.csv", **settings: read(write(text, name), role, **settings)

import pytest

from bayesspread.data import read
from tests.data.samples import walk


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


@pytest.fixture
def headed(tmp_path):
    """Read a file with these headings."""

    def headed(headings, role="yields", name="table.csv", **settings):
        walk(headings, 12, level=130.0 if role in ("cds", "spreads") else 3.5).to_csv(tmp_path / name)
        return read(tmp_path / name, role, **settings)

    return headed

"""The README and the manual: links lead somewhere, and every block of commands or Python runs as written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bayesspread.workflow.ready import ready_models

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', flags=re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / name if name else page
        assert target.is_file(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_index_leads_to_every_page_and_specification():
    index = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in index] == ["index.md"]
    assert [name for name in ready_models() if name not in index] == []


def run_blocks(blocks, clone, **environment):
    for folder in ("benchmarks", "examples", "models"):
        (clone / folder).symlink_to(ROOT / folder)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | environment | {"PATH": path}
    for language, title, text in blocks:
        if title:
            (clone / title).parent.mkdir(parents=True, exist_ok=True)
            (clone / title).write_text(text, encoding="utf-8")
        elif language in ("sh", "python"):
            command = ["bash", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
            done = subprocess.run(command, cwd=clone, env=environment, capture_output=True)
            assert done.returncode == 0, f"{text}\n{done.stderr.decode()[-2000:]}"


def blocks_of(page, *, real):
    return [each for each in BLOCK.findall(page.read_text(encoding="utf-8")) if ("$DATA" in each[2]) == real]


@pytest.mark.slow
@each_page
def test_the_examples_run_as_written(page, tmp_path):
    run_blocks(blocks_of(page, real=False), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [each for each in PAGES if blocks_of(each, real=True)], ids=lambda page: page.stem
)
def test_the_measurements_run_as_written(page, shared_data, tmp_path):
    run_blocks(blocks_of(page, real=True), tmp_path, DATA=str(shared_data))

import re
from pathlib import Path

import pytest

from tests.release.python_names import documented

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_source_files_exist(page):
    text = page.read_text()
    missing = [
        name for name in re.findall(r"`(\w+/[\w/]+\.py)`", text) if not (ROOT / name).exists()
    ]
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            missing.append(f"{name}#{anchor}")
    assert missing == []


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in readme] == []


def test_the_list_of_public_modules_has_all_that_are_released_or_named():
    listed = set(re.findall(r"`(\w+\.[\w.]+)`", (ROOT / "docs/compatibility.md").read_text()))
    apps = {module.split(".")[0] for module in listed}
    named = {name.split(":")[0] for name in documented(ROOT, apps)}
    surfaces = "".join(path.read_text() for path in ROOT.glob("tests/release/*/surface.txt"))
    released = set(re.findall(r"^python ([\w.]+):", surfaces, re.MULTILINE))
    assert listed == named | released

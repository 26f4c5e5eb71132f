"""The manual's links lead somewhere, and its reference and pictures match their sources."""

import importlib.util
import re
from collections import Counter
from pathlib import Path

import pytest

from option_tables import FAMILIES
from thalweg import _core
from thalweg._input.methods import CONSTRAINED, METHODS

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def script(name):
    spec = importlib.util.spec_from_file_location(name, DOCS / "scripts" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


reference = script("reference")


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """Those that GitHub gives to the headings. A repeated one is numbered."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    counts = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{name}-{i}" if i else name for name, count in counts.items() for i in range(count)}


def links(page):
    """The file and the anchor of each relative link or image."""
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page))):
        if not re.match(r"\w+:", target):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def broken_links(page):
    return [
        (path.name, anchor)
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]


def test_a_missing_file_or_anchor_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[ok](#a-b-c) [`x`](page.md#d) ![y](y.png) `f[0](x)` [z](http://z)")
    assert broken_links(page) == [("page.md", "d"), ("y.png", "")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_links_anchors_and_images_of_a_page_resolve(page):
    assert broken_links(page) == []


def test_the_contents_lead_to_every_page():
    listed = {path for name in ("index.md", "texts.md") for path, _ in links(DOCS / name)}
    assert set(DOCS.rglob("*.md")) - listed == {DOCS / "index.md"}


def test_every_picture_is_small_and_shown_and_has_its_example():
    pictures, names = set((DOCS / "images").iterdir()), script("pictures").NAMES
    assert {picture.stem for picture in pictures} == set(names)
    assert all((DOCS / "examples" / f"{name}.py").is_file() for name in names)
    assert pictures <= {path for page in PAGES for path, _ in links(page)}
    assert [picture.name for picture in pictures if picture.stat().st_size > 60_000] == []


def test_every_method_of_minimize_is_in_the_manual():
    text = "".join(prose(page) for page in DOCS.glob("*.md"))
    assert [name for name in (*METHODS, *CONSTRAINED) if f"`{name}`" not in text] == []


@pytest.mark.parametrize("module", reference.public_modules(), ids=lambda module: module.__name__)
def test_every_public_name_has_a_docstring(module):
    values = {module.__name__: module, **reference.public_names(module)}
    assert [name for name, value in values.items() if not reference.docstring(value)] == []


@pytest.mark.parametrize("family", [names for names in FAMILIES.values() if names[1]], ids=str)
def test_the_rows_of_methods_and_of_options_name_the_same_options(family):
    options, methods = family
    described = {row[0] for row in getattr(_core, f"{options}_options")()}
    rows = getattr(_core, f"{methods}_methods").values()
    read = {name for row in rows for name in row["options"] + row.get("textbook_options", [])}
    assert read - {"preset"} == described


def test_the_reference_is_up_to_date():
    written = {path.name: path.read_text(encoding="utf-8") for path in reference.FOLDER.iterdir()}
    assert written == reference.pages(), "Run python docs/scripts/reference.py"

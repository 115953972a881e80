"""The reading page: what it holds, and how it behaves in headless Chromium."""

import io
import json
import re
import sys
from pathlib import Path

import pytest

from vigne import Alignment, VigneError, show

ROWS = [
    {"source": "the  red car", "target": "la voiture\u00a0! rouge", "document": "<i>One"},
    {"source": "Nobody translated this.", "target": "", "document": "<i>One"},
    {"source": "😀 a </p><script>x</script> \x07&amp;", "target": "b c", "starts_paragraph": True},
    {"source": "New York is big", "target": "New York היא עיר גדולה"},
    {"source": "the Edo period", "target": "江戸 時代 が"},
]
LINKS = list(map(Alignment, ["0-0 1-2 2-1", "", "1-1", "0-0 1-1 3-4", "1-0 2-1"]))


def book():
    return show(ROWS, links=LINKS, read=True)


def lit(page, kind="lit"):
    return page.locator(f"main .{kind}").all_text_contents()


def word(page, text):
    return page.locator("main span").get_by_text(text, exact=True).first


def test_the_whole_text_is_there_in_order_with_its_own_spacing(opened):
    page = opened(book())
    texts = [row[side].replace("\x07", "␇") for row in ROWS for side in ("source", "target")]
    assert page.locator("main p").all_text_contents() == texts
    assert page.locator("main p").first.inner_text() == "the  red car"
    assert page.inner_text("header p") == "4 pairs, and 1 sentence without a translation"
    assert page.inner_text("h2") == "<i>One" and page.locator("script").count() == 1
    assert page.inner_text(".paragraph").startswith("😀")
    hebrew = page.locator("p[dir=rtl] span").all()
    across = [span.bounding_box()["x"] for span in hebrew]
    assert sorted(range(5), key=across.__getitem__) == [4, 3, 2, 0, 1]

    source, target = page.locator("main p").all()[:2]
    assert source.bounding_box()["y"] == target.bounding_box()["y"]
    page.set_viewport_size({"width": 360, "height": 700})
    assert source.bounding_box()["y"] < target.bounding_box()["y"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_pointing_selecting_and_tabbing_light_partners(opened):
    page = opened(book())
    word(page, "a").hover()
    assert lit(page) == ["a", "c"]
    word(page, "rouge").click()
    page.hover("h1")
    assert lit(page) == ["red", "rouge"]
    page.keyboard.press("Shift+Tab")
    assert lit(page) == ["car", "voiture\u00a0!"]
    page.keyboard.press("ArrowDown")  # past the sentence that has no translation
    assert (lit(page), page.inner_text("#readout")) == (["b"], "no partner")
    page.evaluate("""() => {
      const words = document.querySelector("main p").children;
      getSelection().setBaseAndExtent(words[0].firstChild, 1, words[2].firstChild, 0);
    }""")
    page.wait_for_selector(".lit >> text=la")
    assert lit(page) == ["the", "red", "la", "rouge"]

    def colour(text):
        return word(page, text).evaluate("span => getComputedStyle(span).color")

    assert colour("is") == colour("big")
    page.check("#dim")
    assert colour("is") == colour("Nobody") != colour("big")
    page.evaluate("getSelection().removeAllRanges()")
    word(page, "Nobody").hover()
    assert colour("Nobody") == colour("big")


def test_search_reaches_far_rows_and_the_place_is_kept(opened):
    page = opened(show(ROWS[:4] * 200 + ROWS[4:], links=LINKS[:4] * 200 + LINKS[4:], read=True))
    assert page.locator("main span").count() < 2000
    page.fill("#search", "YOR*")
    assert page.inner_text("#status") == "200 found"
    page.fill("#search", "江戸時代か\u3099")
    page.keyboard.press("Enter")
    assert lit(page, "found") == ["Edo", "period", "江戸", "時代", "が"]
    for _ in range(2):
        assert 0 < page.locator("section > div").last.bounding_box()["y"] < 800
        page.reload()


def test_the_command_takes_rows_from_a_file_or_a_pipe(vigne, model, monkeypatch):
    text = "".join(json.dumps(row) + "\n" for row in ROWS).encode()
    Path("book.jsonl").write_bytes(text)
    options = "--read", "--model", model, "-o", "book.html"
    vigne("show", "book.jsonl", *options)
    page = Path("book.html").read_text("utf-8")
    assert re.findall(r'<div class="(\w+)"', page) == ["untranslated", "paragraph"]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(text))))
    vigne("show", "-", *options)
    assert Path("book.html").read_text("utf-8") == page
    vigne("show", "book.jsonl", *options, "--lines", "2:", "--limit", 2)
    assert Path("book.html").read_text("utf-8").count("<div") == 2
    vigne("show", "book.jsonl", *options[:-1], "book.pdf", fails=["--read", ".html"])
    vigne("show", "book.jsonl", *options, "--find", "car", fails=["--find", "--read"])


def test_the_page_is_small_and_blank_lines_part_paragraphs(aligner, tiny, tmp_path):
    pairs = [*tiny.pairs, ("", "")] * 20
    picture = show(pairs, aligner=aligner, read=True)
    picture.save(tmp_path / "book.html")
    page = (tmp_path / "book.html").read_bytes()
    assert (page.count(b"<div"), page.count(b'class="paragraph"')) == (1000, 19)
    assert len(page) < 4 * sum(len(side.encode()) for pair in pairs for side in pair)
    assert str(picture).startswith("\n".join(tiny.pairs[0]))
    assert picture._repr_html_().startswith("<iframe")
    with pytest.raises(VigneError, match="order"):
        show(pairs, aligner=aligner, read=True, order="worst")


def test_a_tap_lights_partners_on_a_phone(browser, tmp_path):
    book().save(tmp_path / "book.html")
    phone = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
    with browser.new_context(**phone) as context:
        page = context.new_page()
        page.goto((tmp_path / "book.html").as_uri())
        word(page, "red").tap()
        assert (lit(page), page.inner_text("#readout")) == (["red", "rouge"], "rouge")

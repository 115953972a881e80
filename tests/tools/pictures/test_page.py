"""Looking at the page, in headless Chromium."""

import pytest

from vigne import Alignment, Gold
from vigne.tools.pictures.picture import show


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def lit(page, name="lit"):
    return page.locator(f"p .{name}").all_text_contents()


def assert_cells_meet_their_words(page):
    for cell in page.locator("figure rect").all():
        row = page.locator("figure .source > div").nth(int(cell.get_attribute("y")))
        column = page.locator("figure .target > div").nth(int(cell.get_attribute("x")))
        assert middle(cell) == pytest.approx((middle(column)[0], middle(row)[1]), abs=1.5)


def test_hovering_lights_partners_and_errors_are_marked(opened):
    pairs, gold = [("the red car", "la voiture rouge")], [Gold(Alignment("0-0 1-2 2-1"))]
    page = opened(show(pairs, links=[Alignment("0-0 1-1 2-1")], gold=gold))
    assert_cells_meet_their_words(page)
    page.hover("p.target >> text=voiture")
    assert lit(page) == ["red", "car", "voiture"]
    page.hover("figure .source >> text=red")
    assert (lit(page), lit(page, "wanted")) == (["red", "voiture"], ["rouge"])
    page.mouse.move(*middle(page.locator("figure .missed")))
    assert lit(page) == ["red", "rouge"]
    assert page.get_attribute("figure", "title") == "missed, probability 0.00"
    page.hover("h1")
    assert lit(page) == []
    strokes = page.eval_on_selector_all(
        "figure rect", "r => r.map(c => getComputedStyle(c).stroke)"
    )
    assert strokes[0] == strokes[3] and len(set(strokes)) == 3


def test_cells_are_shaded_by_probability(opened, aligner, tiny):
    page = opened(show(tiny.pairs[4:5], aligner=aligner))
    shades = page.eval_on_selector_all(
        "figure .link", "cells => cells.map(cell => +getComputedStyle(cell).fillOpacity)"
    )
    expected = next(aligner.align_weighted(tiny.pairs[4:5])).probabilities
    assert shades == pytest.approx(expected, abs=0.006) and len(set(shades)) > 1


def test_markup_stays_text(opened):
    source = "<script>alert(1)</script> <img src=x onerror=alert(2)> </p></div> &amp; \"' <!--"
    source += " </noscript><img>"
    page = opened(show([(source, source)], links=[[(0, 0), (8, 8)]], find="</noscript><img>"))
    assert page.locator(".translations bdi").all_text_contents() == ["</noscript><img>"] * 2
    assert page.locator("p").all_text_contents() == [source, source]
    assert page.locator("figure .target > div").all_text_contents() == source.split()
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)


def test_right_to_left_text(opened):
    pairs = [("New York is very big .", "New York היא עיר גדולה מאוד .")]
    page = opened(show(pairs, links=[Alignment("0-0 1-1 2-2 3-5 4-4 5-6")]))
    across = [middle(word)[0] for word in page.locator("p.target span").all()]
    assert sorted(range(7), key=across.__getitem__) == [6, 5, 4, 3, 2, 0, 1]
    columns = [middle(word)[0] for word in page.locator("figure .target > div").all()]
    assert columns == sorted(columns, reverse=True)
    assert_cells_meet_their_words(page)
    page.mouse.move(*middle(page.locator("figure rect").nth(3)))
    assert lit(page) == ["very", "מאוד"]


def test_a_notebook_with_several_pictures(browser):
    page, picture = browser.new_page(), show([("a b", "x y")], links=[[(0, 1)]])
    page.set_content(f"<p id=own>text</p>{picture._repr_html_()}{Alignment('1-0')._repr_html_()}")
    page.hover("p.source >> text=a")
    assert lit(page) == ["a", "y"]
    page.locator("figure .source > div").last.hover()
    assert page.locator("div.lit").all_text_contents() == ["1", "0"]
    assert page.eval_on_selector("#own", "p => getComputedStyle(p).marginTop") == "16px"


def test_without_scripts_all_pairs_are_drawn(browser, tmp_path):
    show([("a b", "x y")] * 30, links=[[(0, 1)]] * 30).save(tmp_path / "page.html")
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((tmp_path / "page.html").as_uri())
        assert page.locator("figure .link").count() == 30
        assert not page.is_visible("nav")

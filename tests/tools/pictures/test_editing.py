"""Correcting links in the page, in headless Chromium."""

import re
from pathlib import Path

import pytest

from vigne import Aligner, Alignment, Gold, read_gold, show

PAIRS = [
    ("the red car", "la voiture rouge"),
    ("a cart", "une Charrette"),
    ("summer", "l' été"),
    ("", "rien"),
]
LINKS = list(map(Alignment, ["0-0 1-1 2-1", "0-0 1-1", "0-1", ""]))


def picture(**options):
    return show(PAIRS, links=LINKS, **{"order": "line"} | options)


def section(page, line):
    return page.locator("section", has=page.locator("h2", has_text=f"line {line},"))


def listed(page):
    return page.eval_on_selector_all("main > section", "all => all.map(one => one.pair.line + 1)")


def click(page, line, row, column, *modifiers):
    grid = section(page, line).locator("svg")
    cell = grid.evaluate("svg => svg.getBoundingClientRect().width / svg.viewBox.baseVal.width")
    position = {"x": cell * (column + 0.5), "y": cell * (row + 0.5)}
    grid.click(position=position, modifiers=modifiers)


def focused_line(page):
    return int(re.search(r"\d+", page.inner_text("section:focus h2"))[0])


def is_seen(page, selector):
    """Whether the element itself, or the grid under the cursor, is what the window shows there."""
    return page.eval_on_selector(
        selector,
        """element => {
          const { x, y, width, height } = element.getBoundingClientRect();
          const top = document.elementFromPoint(x + width / 2, y + height / 2);
          return element.matches("i") ? Boolean(top?.closest("svg")) : element.contains(top);
        }""",
    )


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def saved(page):
    with page.expect_download() as download:
        press(page, "Control+s")
    return download.value.path().read_bytes().decode()


def test_the_mouse_toggles_links(opened):
    page = opened(picture())
    assert page.is_disabled("#save")
    click(page, 1, 1, 1)
    click(page, 1, 1, 2)
    click(page, 1, 0, 0, "Shift")
    click(page, 1, 2, 0, "Shift")
    assert saved(page) == "0?0 1-2 2?0 2-1\n\n\n\n"
    assert ", 1 added, 1 removed" in section(page, 1).locator("h2").inner_text()
    kinds = section(page, 1).locator("rect").evaluate_all("r => r.map(c => c.classList.value)")
    assert kinds == ["possible", "removed", "link", "link added", "possible"]
    click(page, 1, 2, 0, "Shift")
    click(page, 1, 0, 0)
    for _ in range(3):  # on, off and on
        page.click("p >> text=Charrette", modifiers=["Shift"])
        page.click("p >> text='a'", modifiers=["Shift"])
    page.click("p >> text=red")
    page.click("p >> text=été")  # of another pair, so no partner
    section(page, 3).get_by_label("reviewed").check()
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.suggested_filename == "page.gold"
    assert download.value.path().read_text() == "0-0 1-2 2-1\n0-0 0?1 1-1\n0-1\n\n"


def test_unticking_keeps_corrections_and_unsaved_work_shows(opened):
    page = opened(picture())
    click(page, 2, 0, 1)
    assert page.inner_text("#unsaved") == "1 not saved" and page.title().startswith("●")
    assert saved(page) == "\n0-0 0-1 1-1\n\n\n" and not page.inner_text("#unsaved")
    section(page, 2).get_by_label("reviewed").uncheck()
    page.reload()
    assert section(page, 2).get_by_text("not saved").is_visible()
    assert saved(page) == "\n\n\n\n"
    section(page, 2).get_by_label("reviewed").check()
    assert saved(page) == "\n0-0 0-1 1-1\n\n\n"


def test_withdrawn_links_stay_withdrawn_over_four_pages(opened, tmp_path):
    def next_page(page, name):
        (tmp_path / "gold").write_text(saved(page))
        return opened(picture(gold=tmp_path / "gold"), name)

    page = opened(picture())
    click(page, 1, 1, 2)
    page = next_page(page, "second.html")
    assert ", 1 added" in page.inner_text("main h2") and not page.locator("main .missed").count()
    section(page, 1).get_by_label("reviewed").uncheck()
    page = next_page(page, "third.html")
    assert not page.locator(".reviewed").count() and saved(page) == "\n\n\n\n"
    click(page, 2, 0, 1)
    page = next_page(page, "fourth.html")
    assert saved(page) == "\n0-0 0-1 1-1\n\n\n"

    click(page, 3, 0, 0)  # this is not saved, so a later page has it
    (tmp_path / "gold").write_text("0-0\n\n\n\n")  # line 2 is withdrawn in an editor
    page = opened(picture(gold=tmp_path / "gold"))
    assert page.inner_text("#unsaved") == "1 not saved" and saved(page) == "0-0\n\n0-0 0-1\n\n"


def test_nothing_unseen_is_edited_and_the_place_is_kept(opened):
    page = opened(show(PAIRS[:2] * 30, links=LINKS[:2] * 30, order="line"))
    press(page, "j")
    for key in "Space", "s", "Enter":
        page.evaluate("scrollTo(0, 2000)")
        press(page, key)
    assert page.is_disabled("#save") and focused_line(page) == 1
    page.select_option("#order", "unsure")
    page.locator("main section").first.focus()
    press(page, "End k k ArrowDown s")
    page.click("#save")
    press(page, "j")
    order, place = listed(page), page.locator("section:focus").bounding_box()
    assert focused_line(page) == order[-2] and page.inner_text("#readout").endswith("sure link")
    page.reload()
    assert listed(page) == order != sorted(order) and focused_line(page) == order[-2]
    assert page.locator("section:focus").bounding_box() == pytest.approx(place, abs=2)


@pytest.mark.parametrize("columns", [49, 120])
def test_a_large_grid_keeps_its_labels_and_its_cursor_in_view(opened, columns):
    long = [" ".join(f"w{n}" for n in range(size)) for size in (60, columns)]
    page = opened(show([long, *PAIRS], links=[[], *LINKS], order="line"))
    page.eval_on_selector("section", "one => one.pair.view.aim([58, 999])")
    press(page, "j ArrowDown s")
    for keys in "j j j j k k k k", "End Control+z":
        press(page, keys)
        in_view = "figure i", "figure .source .aimed", "figure .target .aimed"
        assert all(is_seen(page, f"section:focus {selector}") for selector in in_view)
    assert page.inner_text("#readout") == f"w59 \u2013 w{columns - 1}: no link"
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280


def test_corrections_of_unspaced_text_are_saved_whole(opened, vigne):
    nouns = {"猫": "cat", "犬": "dog", "鳥": "bird", "馬": "horse"}
    rows = (f"{a}は{b}を見た。\t{nouns[a]} saw {nouns[b]}.\n" for a in nouns for b in nouns)
    Path("text").write_text("".join(rows), "utf-8")
    vigne("train", "text", "--plain-units", "-o", "model")
    options = {"aligner": Aligner.load("model"), "order": "line"}
    page = opened(show("text", **options, min_probability=1.0))
    for cell in section(page, 2).locator(".link").all():
        click(page, 2, *(int(cell.get_attribute(axis)) for axis in "yx"))
    for row, column, *modifiers in (0, 0), (2, 2), (4, 1), (5, 1, "Shift"):
        click(page, 2, row, column, *modifiers)
    gold = saved(page)
    assert gold.split("\n")[:3] == ["", "0:1-0:3 2:3-8:11 4:5-4:7 5:6?4:7", ""]
    Path("gold").write_text(gold)
    pinned = vigne("align", "text", "--model", "model", "--pin", "gold", "--format", "offsets")
    assert pinned.split("\n")[1] == "0:1-0:3 2:3-8:11 4:5-4:7"
    page = opened(show("text", **options, gold="gold"), "second.html")
    assert saved(page) == gold
    click(page, 2, 6, 3)
    assert saved(page) == gold.replace("5:6?4:7", "5:6?4:7 6:7-11:12")


def test_the_keyboard_alone_will_do(opened):
    page = opened(picture())
    press(page, "j ArrowUp ArrowDown ArrowRight s ArrowRight ArrowRight Space ArrowLeft p")
    assert page.inner_text("#readout") == "red \u2013 voiture: possible link"
    press(page, "Enter j ArrowRight s j ArrowDown s Enter k k Shift+Space")
    assert saved(page) == "0-0 1?1 1-2 2-1\n0?0 1-1\n-\n-\n"
    page.dispatch_event(":focus", "keydown", {"key": "ы", "code": "KeyS"})
    press(page, "/ s p Enter")  # which is typing, and no edit
    assert saved(page) == "0-0 1?1 1-2 2-1\n0-0 1-1\n-\n-\n"


def test_right_to_left_columns_are_edited_where_they_are_seen(opened):
    page = opened(show([("a b", "אב גד הו")], links=[[]]))
    box = page.locator("figure .target > div").last.bounding_box()
    page.mouse.click(box["x"] + 9, page.locator("figure svg").bounding_box()["y"] + 9)
    press(page, "ArrowRight ArrowDown p")
    assert saved(page) == "0-2 1?1\n"


def test_undo_and_redo_reach_pairs_that_are_out_of_sight(opened):
    page = opened(picture())
    click(page, 1, 0, 0)
    click(page, 2, 0, 1)
    page.fill("#search", "summer")
    page.click("#undo")
    assert (saved(page), listed(page)) == ("1-1 2-1\n\n\n\n", [1, 2, 3, 4])
    press(page, "Control+z Control+z")
    assert not page.locator("main .removed, .reviewed").count()
    press(page, "Control+Shift+Z Control+y")
    assert saved(page) == "1-1 2-1\n0-0 0-1 1-1\n\n\n"
    press(page, "Control+z s")
    assert page.is_disabled("#redo")


def test_edits_outlast_a_reload_and_new_links_but_reach_no_other_text(opened):
    page = opened(picture())
    click(page, 2, 0, 0)
    page.reload()
    assert (saved(page), page.locator("main .removed").count()) == ("\n1-1\n\n\n", 1)
    assert saved(opened(show(PAIRS, links=[[]] * 4, lines=slice(1, 2)))) == "\n1-1\n\n\n"
    assert saved(opened(picture(gold=[Gold([(0, 1)])], lines=slice(1, 2)))) == "\n0-1\n\n\n"
    assert opened(show([(s, t.upper()) for s, t in PAIRS], links=LINKS)).is_disabled("#save")


def test_two_tabs_share_their_edits(opened):
    page = opened(picture())
    other = page.context.new_page()
    other.goto(page.url)
    click(other, 2, 0, 0)
    page.wait_for_selector(".reviewed")
    click(page, 2, 0, 1)
    assert saved(page) == "\n0-1 1-1\n\n\n"


def test_a_browser_that_keeps_nothing_says_so(opened):
    page = opened(picture())
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full') } }")
    assert not page.is_visible("#unkept")
    click(page, 2, 0, 0)
    assert page.is_visible("#unkept") and saved(page) == "\n1-1\n\n\n"


def test_search_and_filter(opened):
    page = opened(picture())
    for typed, lines in {
        "CAR": [1],
        "car*": [1, 2],
        "art": [],
        "l\u2019": [3],
        "ete": [3],
        "red  car": [1],
        "car la": [],
        "(.*": [],
        "#2": [2],
        "charrette": [2],
    }.items():
        page.fill("#search", typed)
        assert listed(page) == lines, typed
    assert section(page, 2).locator(".found").all_inner_texts() == ["cart", "Charrette"]
    press(page, "Enter Enter")
    page.fill("#search", "")
    page.select_option("#filter", "open")
    assert (listed(page), page.inner_text("#status")) == ([1, 3, 4], "3 of 4 shown, 1 reviewed")
    page.select_option("#filter", "reviewed")
    assert listed(page) == [2]


def test_search_crosses_segments_and_explains_what_it_lacks(opened):
    pairs = [("the Edo period", "江戸 時代 に"), ("a dwarf", "小人"), ("the war", "戦争")]
    page = opened(show(pairs, links=[[(1, 0)]] * 3, order="line", limit=2))
    page.fill("#search", "江戸時代")
    assert page.locator(".found").all_inner_texts() == ["Edo", "江戸", "時代"]
    page.fill("#search", "war")
    assert not listed(page) and "2 of the corpus's 3 pairs" in page.inner_text("#nothing")
    assert '--find "war"' in page.inner_text("#nothing")


def test_a_translation_leads_to_its_examples(opened):
    page = opened(picture(find="car*"))
    assert page.locator(".found").all_inner_texts() == ["car", "voiture", "cart", "Charrette"]
    page.click("button >> text=Charrette")
    assert listed(page) == [2]
    page.click("button >> text=Charrette")
    assert listed(page) == [1, 2]


def test_tokens_are_saved_as_the_users_words(opened, aligner):
    pair = "(red) 10\u00a0000 house.", "maison, rouge"
    page = opened(show([pair], aligner=aligner, tokenize=True, min_probability=1.0))
    for cell in page.locator("main .link").all():
        click(page, 1, *(int(cell.get_attribute(axis)) for axis in "yx"))
    for row, column, *modifiers in (1, 2), (4, 1, "Shift"), (5, 0), (6, 1, "Shift"):
        click(page, 1, row, column, *modifiers)
    assert saved(page) == "0-1 1?0 2-0\n"


def test_given_gold_is_corrected_and_carried_over(opened):
    gold = [Gold([(0, 0)], [(1, 1)]), Gold([]), Gold([(0, 0)], [(0, 1)]), Gold([])]
    page = opened(picture(gold=gold, limit=2, partial_gold=True))
    assert page.inner_text("#status") == "2 of 2 shown, 1 reviewed, and gold for 1 more"
    assert not page.locator("main .wrong").count()
    click(page, 1, 1, 2)
    assert saved(page) == "0-0 1?1 1-2\n\n0-0 0?1\n\n"


def test_the_whole_round_with_2000_pairs(vigne, tab, tiny, model):
    pairs = tiny.pairs * 41
    pairs[1234] = "the red bird sleeps", "rouge oiseau mange le un"
    Path("text").write_text("".join(f"{source}\t{target}\n" for source, target in pairs), "utf-8")
    command = "show", "text", "--model", model
    vigne(*command, "--order", "line", "--limit", 2000, "-o", "page.html")
    tab.goto(Path("page.html").absolute().as_uri())
    assert listed(tab) == list(range(1, 2001)) and tab.locator("main h2").count() < 20
    tab.locator("main section").nth(39).scroll_into_view_if_needed()
    section(tab, 40).wait_for()
    tab.select_option("#order", "unsure")
    unsure = vigne(*command, "--order", "unsure", "--lines", ":2000", "--limit", 1)
    assert listed(tab)[0] == 1235 and unsure.startswith("line 1235,")
    tab.locator("main section").first.focus()
    press(tab, "ArrowRight " * 4 + "p" + " j" * 9 + " Enter")
    lines = 1234, listed(tab)[9] - 1
    tab.reload()
    Path("gold").write_text(saved(tab))
    gold = read_gold("gold")
    assert len(gold) == 2050 and (0, 4) in set(gold[1234].possible) - set(gold[1234].sure)
    assert {line for line, one in enumerate(gold) if any(one)} == set(lines)
    vigne(*command, "--gold", "gold", "-o", "page.html", "--order", "line", "--limit", 1)
    tab.reload()
    assert "AER 0.0%" in tab.inner_text("h1") and saved(tab) == Path("gold").read_text()

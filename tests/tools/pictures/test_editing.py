"""Correcting links in the page, in headless Chromium."""

import re
from pathlib import Path

from vigne import Alignment, Gold, read_gold, show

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
    return [
        int(re.search(r"\d+", title)[0]) for title in page.locator("main h2").all_text_contents()
    ]


def click(page, line, row, column, *modifiers):
    position = {"x": 18 * column + 9, "y": 18 * row + 9}
    section(page, line).locator("svg").click(position=position, modifiers=modifiers)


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
    assert ", 1 wrong, 1 missed" in section(page, 1).locator("h2").inner_text()
    kinds = section(page, 1).locator("rect").evaluate_all("r => r.map(c => c.classList.value)")
    assert kinds == ["link possible", "wrong", "link", "missed", "possible"]
    click(page, 1, 2, 0, "Shift")
    click(page, 1, 0, 0)
    page.click("p >> text=Charrette")
    page.click("p >> text='a'", modifiers=["Shift"])
    page.click("p >> text=red")
    page.click("p >> text=été")  # of another pair, so no partner
    section(page, 3).get_by_label("reviewed").check()
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.suggested_filename == "page.gold"
    assert download.value.path().read_text() == "0-0 1-2 2-1\n0-0 0?1 1-1\n0-1\n\n"
    section(page, 2).get_by_label("reviewed").uncheck()
    assert saved(page) == "0-0 1-2 2-1\n\n0-1\n\n"


def test_the_keyboard_alone_will_do(opened):
    page = opened(picture())
    press(page, "j ArrowUp ArrowDown ArrowRight s ArrowRight ArrowRight Space ArrowLeft p")
    assert page.inner_text("#cell") == "red \u2013 voiture: possible link"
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
    assert (saved(page), listed(page)) == ("1-1 2-1\n\n\n\n", [2, 3])
    press(page, "Control+z Control+z")
    assert page.is_disabled("#save") and not page.locator("main .wrong, .reviewed").count()
    press(page, "Control+Shift+Z Control+y")
    assert saved(page) == "1-1 2-1\n0-0 0-1 1-1\n\n\n"
    press(page, "Control+z s")
    assert page.is_disabled("#redo")


def test_edits_outlast_a_reload_and_new_links_but_reach_no_other_text(opened):
    page = opened(picture())
    click(page, 2, 0, 0)
    page.reload()
    assert (saved(page), page.locator("main .wrong").count()) == ("\n1-1\n\n\n", 1)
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
        "CAR": [1, 2],
        '"car"': [1],
        "ete": [3],
        "red  car": [1],
        "car la": [],
        "(.*": [],
        "#2": [2],
        "charrette": [2],
    }.items():
        page.fill("#search", typed)
        assert listed(page) == lines, typed
    assert page.locator(".found").all_inner_texts() == ["cart", "Charrette"]
    press(page, "Enter Enter")
    page.fill("#search", "")
    page.select_option("#filter", "open")
    assert (listed(page), page.inner_text("#status")) == ([1, 3, 4], "3 of 4 shown, 1 reviewed")
    page.select_option("#filter", "reviewed")
    assert listed(page) == [2]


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
    assert listed(tab) == list(range(1, 21))
    section(tab, 20).scroll_into_view_if_needed()
    section(tab, 40).wait_for()
    tab.select_option("#order", "unsure")
    unsure = vigne(*command, "--order", "unsure", "--lines", ":2000", "--limit", 1)
    assert listed(tab)[0] == 1235 and unsure.startswith("line 1235,")
    tab.locator("main section").first.focus()
    press(tab, "ArrowRight " * 4 + "p" + " j" * 45 + " Enter")
    lines = 1234, listed(tab)[45] - 1
    tab.reload()
    Path("gold").write_text(saved(tab))
    gold = read_gold("gold")
    assert len(gold) == 2050 and (0, 4) in set(gold[1234].possible) - set(gold[1234].sure)
    assert {line for line, one in enumerate(gold) if any(one)} == set(lines)
    vigne(*command, "--gold", "gold", "-o", "page.html", "--order", "line", "--limit", 1)
    tab.reload()
    assert "AER 0.0%" in tab.inner_text("h1") and saved(tab) == Path("gold").read_text()

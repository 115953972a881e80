"""Both pages in headless Firefox, which keeps a separate storage for each local file."""

import shutil

import pytest

from vigne import Alignment, show

PAIRS = [("the Edo period", "江戸 時代 が"), ("a dwarf", "小人")]
LINKS = [Alignment("1-0"), Alignment("1-0")]
# What an input method sends while えど is typed, and then when it is converted.
COMPOSE = """
const [text, isComposing] = arguments, box = document.getElementById("search");
box.value = text;
box.dispatchEvent(new InputEvent("input", { isComposing: true }));
if (!isComposing) box.dispatchEvent(new CompositionEvent("compositionend"));
"""


@pytest.fixture
def firefox(tmp_path, monkeypatch):
    program, driver = shutil.which("firefox"), shutil.which("geckodriver")
    webdriver = pytest.importorskip("selenium.webdriver", reason="needs selenium and Firefox")
    if not (program and driver):
        pytest.skip("needs Firefox and geckodriver")
    monkeypatch.setenv("no_proxy", "localhost,127.0.0.1")
    options = webdriver.FirefoxOptions()
    options.add_argument("-headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(tmp_path))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as browser:
        yield browser


def test_rounds_of_correcting_and_reading(firefox, tmp_path):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.wait import WebDriverWait

    def open_page(name, **options):
        show(PAIRS, links=LINKS, order="line", **options).save(tmp_path / name)
        firefox.get((tmp_path / name).as_uri())

    def select(selector):
        return firefox.find_elements("css selector", selector)

    def save():
        before = set(tmp_path.glob("*.gold"))
        select("#save")[0].click()
        return WebDriverWait(firefox, 60, 0.1).until(
            lambda _: [new for new in set(tmp_path.glob("*.gold")) - before if new.stat().st_size]
        )[0]

    open_page("page.html")
    ActionChains(firefox).send_keys("js").perform()
    firefox.refresh()
    assert select("#unsaved")[0].text == "1 not saved"
    first = save()
    ActionChains(firefox).send_keys("jp").perform()
    second = save()
    assert (first.read_text(), second.read_text()) == ("0-0 1-0\n\n", "0-0 1-0\n0?0 1-0\n")

    open_page("other.html", gold=second)
    select("main input")[0].click()
    open_page("page.html", gold=save())  # whose storage still has the withdrawn line
    assert save().read_text() == "\n0?0 1-0\n"

    for options in {}, {"read": True}:
        open_page("search.html", **options)
        firefox.execute_script(COMPOSE, "えど", True)
        assert len(select("main p")) == 4 and not select(".found")
        firefox.execute_script(COMPOSE, "江戸時代", False)
        assert [word.text for word in select(".found")] == ["Edo", "江戸", "時代"]
    ActionChains(firefox).move_to_element(select("main span")[-1]).perform()
    assert [word.text for word in select(".lit")] == ["dwarf", "小人"]

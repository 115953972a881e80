"""Both pages in headless Firefox, which keeps a separate storage for each local file."""

import shutil

import pytest

from vigne import Alignment, show

PAIRS = [("the Edo period", "江戸 時代 が"), ("a dwarf", "小人")]
LINKS = [Alignment("1-0"), Alignment("1-0")]
OFFLINE = "network.captive-portal-service.enabled", "network.connectivity-service.enabled"
# What an input method sends while えど is typed, and then when it is converted.
COMPOSE = """
const [text, isComposing] = arguments, box = document.getElementById("search");
box.value = text;
box.dispatchEvent(new InputEvent("input", { isComposing: true }));
if (!isComposing) box.dispatchEvent(new CompositionEvent("compositionend"));
"""
# Whether the element itself, or the grid under the cursor, is what the window shows there.
IS_SEEN = """
const [element] = arguments, { x, y, width, height } = element.getBoundingClientRect();
const top = document.elementFromPoint(x + width / 2, y + height / 2);
return element.matches("i") ? Boolean(top?.closest("svg")) : element.contains(top);
"""


class Firefox:
    """The browser, and the folder that holds its pages and its downloads."""

    def __init__(self, driver, folder):
        self.driver, self.folder = driver, folder

    def open(self, name, pairs=PAIRS, links=LINKS, **options):
        show(pairs, links=links, order="line", **options).save(self.folder / name)
        self.driver.get((self.folder / name).as_uri())

    def select(self, selector):
        return self.driver.find_elements("css selector", selector)

    def texts(self, selector):
        return [element.text for element in self.select(selector)]

    def act(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.driver, duration=0)

    def press(self, *keys):
        self.act().send_keys(*keys).perform()

    def is_seen(self, selector):
        return self.driver.execute_script(IS_SEEN, self.select(selector)[-1])

    def wait_for(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        return WebDriverWait(self.driver, 30, 0.05).until(lambda _: condition())

    def save(self):
        before = set(self.folder.glob("*.gold"))
        self.select("#save")[0].click()
        return self.wait_for(
            lambda: [new for new in set(self.folder.glob("*.gold")) - before if new.stat().st_size]
        )[0]


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program, geckodriver = shutil.which("firefox"), shutil.which("geckodriver")
    webdriver = pytest.importorskip("selenium.webdriver", reason="needs selenium and Firefox")
    if not (program and geckodriver):
        pytest.skip("needs Firefox and geckodriver")
    folder, options = tmp_path_factory.mktemp("firefox"), webdriver.FirefoxOptions()
    options.add_argument("-headless")
    for service in OFFLINE:
        options.set_preference(service, False)
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(folder))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "localhost,127.0.0.1")
        with webdriver.Firefox(options, webdriver.FirefoxService(geckodriver)) as driver:
            driver.set_window_size(1280, 800)
            yield Firefox(driver, folder)


def test_rounds_of_correcting(firefox):
    firefox.open("page.html")
    firefox.press("js")
    firefox.driver.refresh()
    assert firefox.texts("#unsaved") == ["1 not saved"]
    first = firefox.save()
    firefox.press("jp")
    second = firefox.save()
    assert (first.read_text(), second.read_text()) == ("0-0 1-0\n\n", "0-0 1-0\n0?0 1-0\n")

    firefox.open("other.html", gold=second)
    firefox.select("main input")[0].click()
    firefox.open("page.html", gold=firefox.save())  # whose storage still has the withdrawn line
    assert firefox.save().read_text() == "\n0?0 1-0\n"


@pytest.mark.parametrize("read", [False, True])
def test_a_composed_search_and_pointing(firefox, read):
    firefox.open("search.html", read=read)
    firefox.driver.execute_script(COMPOSE, "えど", True)
    assert len(firefox.select("main p")) == 4 and not firefox.select(".found")
    firefox.driver.execute_script(COMPOSE, "江戸時代", False)
    assert firefox.texts("p .found") == ["Edo", "江戸", "時代"]
    firefox.act().move_to_element(firefox.select("p .found")[0]).perform()
    assert firefox.texts("p .lit") == ["Edo", "江戸"]


def test_shift_makes_a_possible_link_every_time(firefox):
    from selenium.webdriver import Keys

    firefox.open("shift.html")
    source, target = (firefox.select(f"p.{side} span")[2] for side in ("source", "target"))
    for count in 1, 0, 1:
        firefox.act().key_down(Keys.SHIFT).click(source).click(target).key_up(Keys.SHIFT).perform()
        assert len(firefox.select("main rect.possible")) == count


@pytest.mark.parametrize("columns", [49, 120])
def test_the_cursor_and_its_labels_stay_in_view_and_the_place_is_kept(firefox, columns):
    from selenium.webdriver import Keys

    long = [" ".join(f"w{n}" for n in range(size)) for size in (60, columns)]
    firefox.open("large.html", [long, *PAIRS * 15], [[], *LINKS * 15])
    firefox.driver.execute_script("document.querySelector('section').pair.view.aim([58, 999])")
    firefox.press("j", Keys.DOWN, "s", Keys.END)
    assert firefox.texts("section:focus h2")[0].startswith("line 31,")
    firefox.act().key_down(Keys.CONTROL).send_keys("z").key_up(Keys.CONTROL).perform()
    in_view = "figure i", "figure .source .aimed", "figure .target .aimed"
    assert all(firefox.is_seen(f"section:focus {selector}") for selector in in_view)
    firefox.press("jjjjk")
    firefox.driver.refresh()
    assert firefox.texts("section:focus h2")[0].startswith("line 4,")
    assert firefox.is_seen("section:focus figure i")
    firefox.driver.execute_script("scrollBy(0, 2000)")
    firefox.press(" ")
    assert not firefox.select(".reviewed")


def test_a_reader_reaches_a_far_row_and_is_still_there_after_a_reload(firefox):
    from selenium.webdriver import Keys

    pairs, links = ([*[both[1]] * 400, both[0], *[both[1]] * 99] for both in (PAIRS, LINKS))
    firefox.open("book.html", pairs, links, read=True)
    firefox.press("/edo", Keys.ENTER)
    firefox.wait_for(lambda: firefox.is_seen(".found"))
    firefox.driver.refresh()
    firefox.wait_for(lambda: firefox.is_seen("section:nth-child(11) > div:first-child"))

// What both pages need of the browser: storage, the reader's place, and drawing on demand.

const byId = (id) => document.getElementById(id);
const readData = (element) => JSON.parse(element.dataset.json);
const formatNumber = (number) => number.toLocaleString("en");
const main = document.querySelector("main");
const toolbar = document.querySelector("nav");

// From a line such as "0-1 2?0" to the source, target and mark of each link.
function parseLinks(line) {
  return [...line.matchAll(/(\d+)([-?])(\d+)/g)].map(([, i, mark, j]) => [Number(i), Number(j), mark]);
}

// The storage may be full or forbidden. Then nothing is loaded, and `store` returns false.
function load(key) {
  try {
    return JSON.parse(localStorage.getItem(`vigne ${key}`));
  } catch {
    return null;
  }
}

function store(key, value) {
  try {
    if (value) localStorage.setItem(`vigne ${key}`, JSON.stringify(value));
    else localStorage.removeItem(`vigne ${key}`);
    return true;
  } catch {
    return false;
  }
}

// Stores describePlace() whenever the page is left, and returns what was stored the last time.
function keepPlace(describePlace) {
  const key = `place ${readData(main).key}`;
  history.scrollRestoration = "manual";
  onpagehide = document.onvisibilitychange = () => store(key, describePlace());
  return load(key);
}

// The element that matches the selector and is right below the toolbar, if there is one.
function elementAtTop(selector) {
  const y = toolbar.getBoundingClientRect().bottom + 4;
  return document.elementFromPoint(innerWidth / 2, y)?.closest(selector);
}

// Returns an observer that calls draw(element) when an element first comes near the window.
function drawWhenNear(draw) {
  const onChange = (entries, observer) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      observer.unobserve(target);
      draw(target);
    }
  };
  return new IntersectionObserver(onChange, { rootMargin: "800px" });
}

// On a keyboard without Latin letters, a key goes by its place. An input method's keys are its own.
function keyOf(event) {
  if (event.altKey || event.isComposing || event.keyCode === 229) return "";
  return (/^[ -~]+$/.test(event.key) ? event.key : event.code.replace(/^Key/, "")).toLowerCase();
}

function measureToolbar() {
  document.documentElement.style.setProperty("--toolbar", `${toolbar.offsetHeight}px`);
}

toolbar.hidden = false;
measureToolbar();
addEventListener("resize", measureToolbar);

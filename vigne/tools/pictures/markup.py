"""What the correcting page and the reading page share: one HTML file that loads nothing."""

import base64
import hashlib
import html
import json
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files

from vigne.tools.pictures.pair import visible


def read_assets(*names: str) -> str:
    """Return the text of some of this package's styles, scripts or markup, joined."""
    folder = files("vigne.tools.pictures")
    return "".join(folder.joinpath(name).read_text("utf-8") for name in names)


def format_document(
    title: str, styles: Sequence[str], scripts: Sequence[str], body: Iterable[str]
) -> Iterator[str]:
    """Yield a whole page. Its security policy lets in its own style and script, and no more."""
    style = read_assets("toolbar.css", *styles)
    script = read_assets("browser.js", "search.js", *scripts)
    policy = (
        f"default-src 'none'; style-src {_hash_source(style)}; script-src {_hash_source(script)}"
    )
    yield (
        '<!DOCTYPE html>\n<html>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape_text(title)}</title>\n<style>{style}</style>\n"
    )
    yield from body
    yield f"<script>{script}</script>\n</html>\n"


def format_data(value: object) -> str:
    """Return an attribute from which the script's `readData` gets the value back."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return "data-json='{}'".format(html.escape(text, quote=False).replace("'", "&#39;"))


def escape_text(text: str) -> str:
    """Make a user's text safe as an element's content or an attribute's value."""
    return html.escape(visible(text))


def fingerprint(value: object) -> str:
    """Return a short name for a value, under which a browser can keep something."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def _hash_source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

"""Writing a figure: as SVG by ourselves, and as PDF or PNG through Matplotlib."""

import html
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from io import BytesIO
from typing import TYPE_CHECKING

from vigne.runtime.errors import StrPath, VigneError, missing_extra
from vigne.tools.pictures.figure import FONT_SIZE, Drawing, Label, Shape, estimate_width, lay_out
from vigne.tools.pictures.pair import KANA, Pair, clip_label, visible

if TYPE_CHECKING:
    from matplotlib.ft2font import FT2Font
    from matplotlib.patches import Patch

DOTS_PER_INCH = 300
MOST_PIXELS, LONGEST_SIDE = 100_000_000, 65_000  # of a PNG
FIRST_FONT = "DejaVu Sans"  # it comes with Matplotlib
ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def format_svg(pairs: Sequence[Pair], grid: bool) -> Iterator[str]:
    """Yield a figure whose words stay text, to be set in the viewer's own fonts."""
    drawing = lay_out(pairs, grid, estimate_width)
    width, height = f"{drawing.width:.0f}", f"{drawing.height:.0f}"
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" '
        f'font-size="{FONT_SIZE}">\n<rect width="100%" height="100%" fill="#fff"/>\n'
    )
    yield from map(_format_shape, drawing.shapes)
    yield from map(_format_label, drawing.labels)
    yield "</svg>\n"


def check_matplotlib(path: StrPath) -> None:
    """Raise a VigneError without Matplotlib 3.11, the first to set Arabic or Hindi properly."""
    try:
        from matplotlib import __version_info__ as version
    except ImportError:
        raise missing_extra(f"{path}: a figure that is not .svg", "plot") from None
    if version < (3, 11):
        raise missing_extra(f"{path}: with this old Matplotlib, a figure", "plot")


def plot_figure(pairs: Sequence[Pair], grid: bool, path: StrPath, format: str) -> bytes:
    """Return the content of a "pdf" or "png" file. `path` is its name in errors."""
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    fonts = _choose_fonts(pairs, path)
    font = FontProperties(family=list(fonts), size=FONT_SIZE)

    def measure(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]

    # Publishers ask for embedded TrueType (42). Matplotlib embeds other fonts only as Type 3.
    settings = {"pdf.fonttype": 42 if all(map(_is_truetype, fonts.values())) else 3}
    # Neither the user's own settings nor a $ in the text may turn words into TeX.
    with style.context(["default", settings | {"text.parse_math": False}]):
        drawing = lay_out(pairs, grid, measure)
        if format == "png":
            _check_pixels(drawing, path)
        figure = Figure(figsize=(drawing.width / 72, drawing.height / 72))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(drawing.height, 0))
        axes.set_axis_off()
        for shape in drawing.shapes:
            axes.add_artist(_make_patch(shape))
        for text, (x, y), anchor, angle, colour in drawing.labels:
            placing = {"ha": ALIGNMENTS[anchor], "rotation": angle, "rotation_mode": "anchor"}
            axes.text(x, y, text, placing, fontproperties=font, color=colour)
        content, undated = BytesIO(), {"CreationDate": None} if format == "pdf" else {}
        figure.savefig(content, format=format, dpi=DOTS_PER_INCH, metadata=undated)
    return content.getvalue()


def _format_shape(shape: Shape) -> str:
    stroke, width, fill, dashes = shape.style
    paint = f'class="{shape.kind}" fill="{fill}" stroke="{stroke}" stroke-width="{width}"'
    if dashes:
        paint += f' stroke-dasharray="{" ".join(map(str, dashes))}"'
    points = [(f"{x:.1f}", f"{y:.1f}") for x, y in shape.points]
    match points:
        case [(x, y)]:
            return f'<circle {paint} cx="{x}" cy="{y}" r="{shape.radius}"/>\n'
        case [(x1, y1), (x2, y2)]:
            return f'<line {paint} x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"/>\n'
    return f'<polygon {paint} points="{" ".join(map(",".join, points))}"/>\n'


def _format_label(label: Label) -> str:
    x, y = (f"{coordinate:.1f}" for coordinate in label.point)
    rotation = f' transform="rotate({-label.angle} {x} {y})"' if label.angle else ""
    attributes = f'x="{x}" y="{y}" text-anchor="{label.anchor}" fill="{label.colour}"{rotation}'
    return f"<text {attributes}>{html.escape(label.text)}</text>\n"


def _make_patch(shape: Shape) -> "Patch":
    from matplotlib.patches import Circle, Polygon

    stroke, width, fill, dashes = shape.style
    if shape.radius:
        patch: Patch = Circle(shape.points[0], shape.radius)
    else:
        patch = Polygon(shape.points, closed=len(shape.points) > 2)
    patch.set(edgecolor=stroke, facecolor=fill, linewidth=width)
    if dashes:
        patch.set_linestyle((0, [length / width for length in dashes]))
    return patch


def _choose_fonts(pairs: Sequence[Pair], path: StrPath) -> dict[str, "FT2Font"]:
    """Return installed fonts, by family, that have all the characters, or raise a VigneError."""
    from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

    def load_font(family: str) -> "FT2Font":
        return get_font(findfont(FontProperties(family=[family])))

    labels = (clip_label(label) for pair in pairs for side in pair.sides for label in side.labels)
    text = "".join([*labels, *(visible(pair.origin) for pair in pairs)])
    fonts = {FIRST_FONT: load_font(FIRST_FONT)}
    missing = {ord(character) for character in text if unicodedata.category(character) != "Cf"}
    missing -= fonts[FIRST_FONT].get_charmap().keys()
    if not missing:
        return fonts

    _register_new_fonts()
    # Of families that cover as much, the best is sans-serif, and has the right forms of Han.
    region = " JP" if KANA.search(text) else " SC"
    regular = {f.name for f in fontManager.ttflist if f.style == "normal" and f.weight == 400}
    families = sorted(regular, key=lambda n: ("Sans" not in n, region not in n, len(n), n))
    coverage = {
        family: missing & load_font(family).get_charmap().keys()
        for family in families
        if "Last Resort" not in family  # which has only stand-ins
    }
    while missing:
        best = max(coverage, key=lambda family: len(coverage[family] & missing))
        if not coverage[best] & missing:
            problem = f"no installed font has {chr(min(missing))!r} (U+{min(missing):04X})"
            raise VigneError(f"{path}: {problem}; install one, such as Noto's, or write .svg")
        fonts[best] = load_font(best)
        missing -= coverage[best]
    return fonts


def _register_new_fonts() -> None:
    """Tell Matplotlib of the fonts that were installed after it first ran and listed them."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    for file in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError):  # it cannot read every kind of font
            fontManager.addfont(file)


def _is_truetype(font: "FT2Font") -> bool:
    """Tell whether a font has TrueType outlines.

    OpenType's maxp table has version 1.0 with TrueType outlines, and 0.5 with PostScript's.
    """
    table = font.get_sfnt_table("maxp")
    return table is not None and table["version"] == (1, 0)


def _check_pixels(drawing: Drawing, path: StrPath) -> None:
    width, height = (points * DOTS_PER_INCH / 72 for points in (drawing.width, drawing.height))
    if width * height > MOST_PIXELS or max(width, height) > LONGEST_SIDE:
        problem = f"{width:,.0f} by {height:,.0f} pixels are too many"
        raise VigneError(f"{path}: {problem}; draw fewer pairs, or write .svg or .pdf")

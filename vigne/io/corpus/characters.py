"""The kinds of characters that the tokeniser tells apart. Each kind is written as one letter.

    w  letter       0  digit    m  accent or other mark     a space for a space
    -  hyphen       .  point or comma                       x  anything else

For scripts without spaces, `classify` also has:

    h  ideograph    k  katakana     t  Tibetan letter       s  tsheg, which ends its syllable
    u  any other letter of such a script    p  vowel that is written before its consonant
    v  virama       j  zero-width joiner    f  half a flag

A stored model must get the tokens that it was trained on, so these rules never change.
"""

import unicodedata

# By the start of a character's Unicode name.
IDEOGRAPHS = ("CJK", "IDEOGRAPHIC")
KATAKANA = ("KATAKANA", "HALFWIDTH KATAKANA")
OTHER_UNSPACED = (
    *("HIRAGANA", "THAI", "LAO", "KHMER", "MYANMAR", "TAI ", "NEW TAI LUE", "YI "),
    *("JAVANESE", "BALINESE"),
)
LETTER_KINDS = {IDEOGRAPHS: "h", KATAKANA: "k", ("TIBETAN",): "t", OTHER_UNSPACED: "u"}

# Unicode's properties that `unicodedata` lacks.
LISTED_KINDS = {
    "\N{ZERO WIDTH SPACE}": " ",
    "\N{ZERO WIDTH JOINER}": "j",
    **dict.fromkeys("\u0e33\u0eb3\uff9e\uff9f", "m"),
    **dict.fromkeys("\U0001f3fb\U0001f3fc\U0001f3fd\U0001f3fe\U0001f3ff", "m"),
    **dict.fromkeys("เแโใไເແໂໃໄ", "p"),
    **dict.fromkeys("\u0f0b\u0f0c", "s"),
}
VIRAMA = 9  # a combining class


def classify_plainly(character: str) -> str:
    """Return its kind where no units are learnt: Chinese and Japanese characters stand alone."""
    category = unicodedata.category(character)
    if character.isspace():
        return " "
    if category[0] == "M" or category == "Cf":
        return "m"
    if unicodedata.name(character, "").startswith((*IDEOGRAPHS, *KATAKANA, "HIRAGANA")):
        return "x"
    if character in "-.,":
        return "-" if character == "-" else "."
    return {"L": "w", "N": "0"}.get(category[0], "x")


def classify(character: str) -> str:
    """Return its kind where the scripts without spaces are cut into units."""
    name = unicodedata.name(character, "")
    if character in LISTED_KINDS:
        return LISTED_KINDS[character]
    if unicodedata.combining(character) == VIRAMA:
        return "v"
    if name.startswith("REGIONAL INDICATOR"):
        return "f"
    for scripts, kind in LETTER_KINDS.items():
        if character.isalpha() and name.startswith(scripts):
            return kind
    return classify_plainly(character)

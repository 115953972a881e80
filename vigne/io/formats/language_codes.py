"""The ways in which files name a language: by a tag such as fr-CA, as fra, or as French."""

# Widely translated languages: the code of ISO 639-1, any longer or older codes, and the name.
_SPELLINGS = """
    ar ara arb arabic, bg bul bulgarian, bn ben bengali, ca cat catalan, cs ces cze czech,
    da dan danish, de deu ger german, el ell gre greek, en eng english, es spa spanish,
    et est estonian, fa fas per pes persian, fi fin finnish, fr fra fre french, he heb iw hebrew,
    hi hin hindi, hr hrv croatian, hu hun hungarian, id ind in indonesian, it ita italian,
    ja jpn japanese, ko kor korean, lt lit lithuanian, lv lav lvs latvian, nl nld dut dutch,
    no nor nob nb norwegian, pl pol polish, pt por portuguese, ro ron rum romanian, ru rus russian,
    sk slk slo slovak, sl slv slovenian, sr srp serbian, sv swe swedish, sw swa swh swahili,
    ta tam tamil, th tha thai, tr tur turkish, uk ukr ukrainian, ur urd urdu, vi vie vietnamese,
    zh zho chi cmn chinese
"""
CODES = {name: names[0] for names in map(str.split, _SPELLINGS.split(",")) for name in names}


def language_tag(language: str) -> str:
    """Return a tag in lower case and with hyphens."""
    return language.strip().lower().replace("_", "-")


def primary_language(language: str) -> str:
    """Return the language without its script or region, by its two-letter code if that is known."""
    name = language_tag(language).partition("-")[0]
    return CODES.get(name, name)


def language_distance(wanted: str, tag: str) -> int:
    """Return 0 for the same tag, 1 for a narrower, 2 for a wider, 3 for another region, or 4."""
    if primary_language(tag) != primary_language(wanted):
        return 4
    wanted_parts, parts = wanted.split("-")[1:], tag.split("-")[1:]
    likenesses = [
        parts == wanted_parts,
        parts[: len(wanted_parts)] == wanted_parts,
        wanted_parts[: len(parts)] == parts,
        True,
    ]
    return likenesses.index(True)

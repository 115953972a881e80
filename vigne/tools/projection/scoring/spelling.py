"""What the characters of one side of a batch say about where a span may start and end."""

import unicodedata
from collections.abc import Sequence
from functools import cache
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows
from vigne.tools.projection.scoring.runs import Floats, summed

FLAGS = ("sign", "capital", "digit", "ideograph", "quote")
CHARACTER = np.dtype([*((name, "?") for name in FLAGS), ("bracket", "i1"), ("script", "u4")])


@cache
def _character(code: int) -> tuple[bool, bool, bool, bool, bool, int, int]:
    character = chr(code)
    category, name = unicodedata.category(character), unicodedata.name(character, "")
    script = name.removeprefix("HALFWIDTH ").replace("-", " ").partition(" ")[0]
    is_quote = "QUOTATION" in name and "SINGLE" not in name  # a single one may be an apostrophe
    bracket = 0 if "QUOTATION" in name else {"Ps": 1, "Pe": -1}.get(category, 0)
    is_sign, is_digit = category[0] in "PS", category[0] == "N"
    kind = 0 if is_sign else crc32(script.encode())
    return is_sign, category == "Lu", is_digit, script == "CJK", is_quote, bracket, kind


class Spelling:
    """Arrays by token, through the whole batch. Sentence n has those from offsets[n] on.

    `of_token` and `of_gap` have named columns. Gap k is before token k; their last rows are
    zeros, which stand for what is beyond a sentence's end. `running` has columns `summed`.
    """

    def __init__(self, texts: Sequence[str], places: Rows, commonness: Floats) -> None:
        self.texts, self.offsets = texts, places.offsets // 3
        self.words, self.starts, self.ends = places.values.reshape(-1, 3).T
        codes = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), "<u4")
        distinct, inverse = np.unique(codes, return_inverse=True)
        characters = np.array(list(map(_character, distinct.tolist())), CHARACTER)[inverse]
        shifts = np.repeat(np.cumsum([0, *map(len, texts)])[:-1], np.diff(self.offsets))
        starts, ends = self.starts + shifts, self.ends + shifts
        first, last = characters[starts], characters[ends - 1]

        def total(field: str) -> NDArray[np.int64]:
            running = summed(characters[field]).astype(np.int64)
            return np.asarray(running[ends] - running[starts])

        is_opening = np.isin(np.arange(len(starts)), self.offsets)
        self.is_sign = total("sign") == ends - starts
        brackets, quotes = total("bracket"), total("quote")
        self.of_token = _with_zeros(
            common=commonness * ~self.is_sign,
            short=1 / (ends - starts) * ~self.is_sign,
            sign=self.is_sign,
            capital=first["capital"] & ~is_opening,
            digit=first["digit"],
            ideograph=first["ideograph"],
            bracket=(brackets != 0) | (quotes != 0),
        )
        is_joined = (starts == np.roll(ends, 1)) & ~is_opening
        is_between_letters = is_joined & ~first["sign"] & ~np.roll(last["sign"], 1)
        is_run_on = is_joined & first["capital"] & ~np.roll(first["sign"], 1)
        is_same = first["script"] == np.roll(last["script"], 1)
        is_in_a_word = is_between_letters & is_same & ~is_run_on
        self.of_gap = _with_zeros(
            spaced=~is_joined & ~is_opening,
            unspaced=is_between_letters & ~is_run_on,
            same_script=is_in_a_word,
            run_on=is_run_on,
        )
        # The gaps at which a word or a script changes, and those at which a phrase may.
        is_stop = self.is_sign & ~np.isin(codes[starts], list(map(ord, "-'’")))
        self.breaks, self.stops = (
            np.append(np.flatnonzero(is_one), len(starts))
            for is_one in (~is_in_a_word, is_opening | is_run_on | is_stop | np.roll(is_stop, 1))
        )
        self.running = {name: summed(values) for name, values in self.of_token.items()} | {
            "depth": summed(brackets),
            "quotes": summed(quotes),
            "stop": summed(is_stop),
            "run_on": summed(is_run_on),
            "tokens": np.arange(len(starts) + 1.0),
            "characters": summed(ends - starts),
        }


def _with_zeros(**columns: NDArray[np.generic]) -> dict[str, Floats]:
    return {name: np.append(values, 0).astype(np.float32) for name, values in columns.items()}

"""One sentence's parse, as a reader gives it. `line` is where it starts, counted from 0."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vigne.runtime.errors import Fault


class Failed(NamedTuple):
    """No parse. A gap, such as a blank line, may also be mere layout."""

    line: int
    is_gap: bool = False


class Tree(NamedTuple):
    """A constituency tree.

    Each node, in pre-order, has a label and three `numbers`: as in Batch.trees.
    """

    line: int
    words: list[str]
    labels: list[str]
    numbers: list[int]


class Group(NamedTuple):
    """The words [first:end] are written as one token, as `de le` is `du`."""

    first: int
    end: int
    form: str


class Dependencies(NamedTuple):
    """Heads count from 1, and 0 is the root. `words` is empty if they are not known."""

    line: int
    words: list[str]
    heads: list[int]
    labels: list[str]
    tags: list[str]
    groups: Sequence[Group] = ()

    def depths(self) -> list[int]:
        """Return each word's depth, from 1. Raises a Fault unless every word leads to the root."""
        size = len(self.heads)
        depths = [0] + [-1] * size
        for word, head in enumerate(self.heads, 1):
            if not 0 <= head <= size:
                problem = f"word {word} has the head {head}, in a parse of {size} words"
                raise Fault(self.line, f"{problem}; count heads from 1, with 0 for the root")
        for start in range(1, size + 1):
            path, word = [], start
            while depths[word] < 0:
                path.append(word)
                word = self.heads[word - 1]
                if len(path) > size:
                    problem = f"the heads go round in a circle through word {word}"
                    raise Fault(self.line, f"{problem}; count them from 1, with 0 for the root")
            for depth, below in enumerate(reversed(path), depths[word] + 1):
                depths[below] = depth
        return depths

    def readings(self) -> Iterator["Dependencies"]:
        """List the parse over each of the ways in which a sentence may have its words."""
        yield self
        if self.groups:
            yield self._on_surface()
        if any(" " in word for word in self.words):
            yield self.split_at_spaces()
            yield self._on_surface().split_at_spaces()

    def _on_surface(self) -> "Dependencies":
        """Return the parse over the tokens as they are written.

        A token takes the arc of its highest word, so that no circle arises.
        """
        depths, starting = self.depths(), {group.first: group for group in self.groups}
        words: list[str] = []
        highest, token_of = [], [0]
        while (first := len(token_of) - 1) < len(self.words):
            _, end, form = starting.get(first) or (first, first + 1, self.words[first])
            words.append(form)
            highest.append(min(range(first, end), key=lambda word: depths[word + 1]))
            token_of += [len(words)] * (end - first)
        heads = [token_of[self.heads[word]] for word in highest]
        labels, tags = ([names[word] for word in highest] for names in (self.labels, self.tags))
        return Dependencies(self.line, words, heads, labels, tags)

    def split_at_spaces(self) -> "Dependencies":
        """Return the parse with a word for each part between spaces.

        The later pieces of a word, such as `10 000`, hang from the first.
        """
        pieces = [word.split() or [word] for word in self.words]
        starts = [0, 1]
        for chunk in pieces:
            starts.append(starts[-1] + len(chunk))
        split = Dependencies(self.line, [], [], [], [])
        for word, chunk in enumerate(pieces):
            split.words.extend(chunk)
            split.heads.extend([starts[self.heads[word]]] + [starts[word + 1]] * (len(chunk) - 1))
            split.labels.extend([self.labels[word]] + ["goeswith"] * (len(chunk) - 1))
            split.tags.extend([self.tags[word]] * len(chunk))
        return split


Parse = Failed | Tree | Dependencies

"""Links between SentencePiece's pieces, merged back into words, beside those of the words."""

import argparse
import io
import warnings
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory

import sentencepiece
from corpora import assemble
from tables import heading, row

import vigne
from vigne.io.formats.lines import read_lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--set", default="hansards:30000")
    parser.add_argument("--vocabulary", type=int, default=8000, metavar="N")
    options = parser.parse_args()
    warnings.simplefilter("ignore", vigne.VigneWarning)
    with TemporaryDirectory() as folder:
        text = assemble(options.data, options.set, Path(folder))
        words = [list(read_lines(path)) for path in (text.source, text.target)]
        sentencepiece.SentencePieceTrainer.train(
            sentence_iterator=iter(words[0] + words[1]),
            model_writer=(model := io.BytesIO()),
            vocab_size=options.vocabulary,
            byte_fallback=True,
            normalization_rule_name="identity",
            minloglevel=2,
        )
        cutter = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())
        sources, targets = (cutter.encode(side, out_type=str) for side in words)
        path = Path(folder) / "links"
        vigne.write_links(sources, path, target=targets, subwords="sentencepiece", format="pieces")
        by_method = {
            "pieces as tokens": vigne.align(sources, targets),
            "--format pieces": vigne.read_links(path),
        }
    gold, lines = text.parts["test"].gold, text.parts["test"].lines
    heading("aligned", "AER between words", "target pieces without a link")
    row(
        "words", f"{100 * vigne.evaluate(gold, vigne.align(words[0], words[1])[lines]).aer:.1f}", ""
    )
    for name, links in by_method.items():
        merged, linked = [], 0
        for some, *sides in zip(links[lines], sources[lines], targets[lines], strict=True):
            source, target = (list(accumulate(int(p[0] == "▁") for p in side)) for side in sides)
            merged.append({(source[i] - 1, target[j] - 1) for i, j in some})
            linked += len({j for _, j in some})
        unlinked = 1 - linked / sum(map(len, targets[lines]))
        row(name, f"{100 * vigne.evaluate(gold, merged).aer:.1f}", f"{unlinked:.0%}")


if __name__ == "__main__":
    main()

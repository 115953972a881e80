"""Record what a release promises: `python record.py FOLDER`, with that release installed.

It saves a model of each kind, weights files and a pickled aligner, with the links that they give,
and the examples of the user docs. test_promises.py holds later versions to them.
"""

import dataclasses
import gzip
import json
import pickle
import re
import sys
from pathlib import Path

import vigne

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
TRAINING_PAIRS = 16
PRESETS = [
    *("default", "ibm1", "ibm2", "hmm", "ibm3", "ibm4", "liu2010", "llr", "clp"),
    *("fast", "word-to-phrase", "syntactic-hmm", "anchored", "link-deletion"),
]


def example(pairs=None):
    """The example corpus, with made-up dependencies of the target and trees of the source."""
    sources, targets = (
        (EXAMPLES / f"tiny.{end}").read_text("utf-8").splitlines()[:pairs] for end in ("en", "fr")
    )
    trees = ["(S " + " ".join(f"(X {word})" for word in line.split()) + ")" for line in sources]
    chains = [(list(range(len(line.split()))), ["dep"] * len(line.split())) for line in targets]
    return vigne.Corpus(
        list(zip(sources, targets, strict=True)), source_parse=trees, target_parse=chains
    )


def answers(aligner):
    with example() as corpus:
        found = list(aligner.align_weighted(corpus))
    return {
        "links": [str(pair.links) for pair in found],
        "probabilities": [round(p, 4) for pair in found[::10] for p in pair.probabilities],
    }


def documented_examples(root):
    """The examples of each page of the docs, without their output, under a heading per page.

    Python follows `>>>` and commands follow `$`. A command that needs the reader's own files
    follows `%`; those that also need a cluster or a download are left out.
    """
    lines = []
    for page in [root / "README.md", *sorted((root / "docs").glob("*.md"))]:
        text = re.sub(r"\\\n\s*", "", page.read_text("utf-8"))
        text = re.sub(r"^>>> .*\nTraceback.*", "", text, flags=re.MULTILINE)  # shown to fail
        examples = re.findall(r"^(?:>>>|\$ vigne|\.\.\.(?= )).*", text, re.MULTILINE)
        for block in re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            for command in re.findall(r"^vigne [^>#\n]*", block, re.MULTILINE):
                if not re.search("--scheduler|--encoder", command):
                    examples.append(f"% {command.strip()}")
        if examples:
            lines += [f"# {page.name}", *examples, ""]
    return "\n".join(lines)


def write_table(path, table):
    rows = (f"{json.dumps(key)}: {json.dumps(table[key])}" for key in sorted(table))
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n", "utf-8")


def main(folder):
    folder.mkdir()
    with example(TRAINING_PAIRS) as corpus:
        aligners = {name: vigne.Aligner.train(corpus, preset=name) for name in PRESETS}
    (folder / "words").write_text("cat\tchat\nwine\tvin\n")
    default = aligners["default"]
    aligners["dictionary"] = default.using(dictionary=folder / "words", beam=3)
    (folder / "words").unlink()
    poor = dataclasses.replace(
        default.weights, features={**default.weights.features, "link_count": -5}
    )
    with example() as corpus:
        aligners["tuned"] = default.using(weights=poor).tune(corpus, EXAMPLES / "tiny.gold").aligner
    aligners["tuned"].weights.save(folder / "reweighted.toml")
    default.weights.save(folder / "default.toml")
    for name, aligner in aligners.items():
        aligner.save(folder / f"{name}.vigne.xz")
    (folder / "fast.pickle.gz").write_bytes(gzip.compress(pickle.dumps(aligners["fast"])))
    aligners["reweighted"] = default.using(weights=aligners["tuned"].weights)
    write_table(folder / "answers.json", {name: answers(one) for name, one in aligners.items()})
    (folder / "examples.txt").write_text(documented_examples(ROOT), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

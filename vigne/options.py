"""Every option that several functions share, defined once.

The public functions take them as keyword arguments, and the commands make their flags and help
from the same definitions: `skip_bad=True` is `--skip-bad`.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypedDict

from vigne.runtime.errors import StrPath

if TYPE_CHECKING:
    from distributed import Client

    from vigne.decode.custom import FeatureFunction
    from vigne.io.formats.dictionary import Entries
    from vigne.io.formats.pins import Pins
    from vigne.weights import Weights


class Help(NamedTuple):
    """What an option does. `value` names its value in a command's help; a switch has none."""

    text: str
    value: str | None = None


class ReadOptions(TypedDict, total=False):
    """How text is read. docs/input.md has the details."""

    tokenize: Annotated[
        bool | None,
        Help(
            "Words are split into tokens by default. Turn this off to align the words between "
            "spaces as they are, or on to say that the text is raw, so that our tokens are listed."
        ),
    ]
    plain_units: Annotated[
        bool, Help("Split Chinese and Japanese into single characters, and do not learn words.")
    ]
    subwords: Annotated[
        str | None, Help("The text is in sentencepiece or bpe pieces; link whole words.", "KIND")
    ]
    unicode_spaces: Annotated[bool | None, Help("Let every Unicode space separate words.")]
    offsets: Annotated[bool, Help("Keep character offsets even if words are not split.")]
    encoding: Annotated[
        str | None,
        Help("Read this encoding, not UTF-8; or one for each file, as in cp1252,utf-8.", "NAME"),
    ]
    input_format: Annotated[
        str | None, Help("Read one file in this format, whatever its name and its start.", "NAME")
    ]
    columns: Annotated[
        Sequence[int | str] | None,
        Help("Take these two columns of a table: names, or numbers counted from 1.", "S,T"),
    ]
    header: Annotated[bool | None, Help("The first row of a table names its columns.")]
    languages: Annotated[
        tuple[str, str] | None,
        Help("Take these two of a file's languages, such as en,fr. A model records them.", "S,T"),
    ]
    skip_bad: Annotated[bool, Help("Give an unreadable row no links, in place of an error.")]
    skip_long: Annotated[
        bool, Help("Give a pair with over 4,096 tokens on a side no links, in place of an error.")
    ]
    temp_dir: Annotated[StrPath | None, Help("Keep the temporary files in this folder.", "DIR")]
    source_parse: Annotated[
        StrPath | Iterable[object] | None, Help("Read a parse of each source sentence.", "FILE")
    ]
    target_parse: Annotated[
        StrPath | Iterable[object] | None, Help("Read a parse of each target sentence.", "FILE")
    ]
    parsed: Annotated[
        slice | None, Help("The parses are of these lines only, as a Python slice.", "A:B")
    ]
    hints: Annotated[
        Sequence[StrPath],
        Help("Weigh another aligner's links for the same pairs. It may be repeated.", "LINKS"),
    ]
    pin: Annotated[
        "Pins | None", Help("Keep these links. An empty line leaves its pair free.", "LINKS")
    ]
    partial_pin: Annotated[bool, Help("Align the words that a pair's pinned links leave out.")]


class ModelOptions(TypedDict, total=False):
    """What a model aligns with."""

    preset: Annotated[str | None, Help("Use this whole system of features and weights.", "NAME")]
    weights: Annotated[
        "Weights | StrPath | None",
        Help("Use these features and weights, as `vigne weights` prints them.", "FILE"),
    ]
    dictionary: Annotated[
        "StrPath | Entries | None",
        Help("Favour these translations: lines of a word, a tab and its translation.", "FILE"),
    ]
    stop_list: Annotated[
        "StrPath | Entries | None", Help("In link deletion, never link these word pairs.", "FILE")
    ]
    beam: Annotated[int | None, Help("Keep so many alignments during the search.", "N")]
    min_probability: Annotated[
        float | None,
        Help(
            "Give the links that are at least so likely: high for precision, low for recall.", "P"
        ),
    ]
    direction: Annotated[
        str | None,
        Help("Run a one-direction preset forward, in reverse, or both ways by this method.", "HOW"),
    ]
    encoder: Annotated[
        StrPath | bool,
        Help(
            "Weigh a multilingual encoder's similarities too: the default one, a Hugging Face name "
            "or a folder. It needs the encoder extra.",
            "NAME",
        ),
    ]
    encode_sample: Annotated[
        int | None, Help("Encode only so many pairs, and let them teach the fast model.", "N")
    ]
    # Link features written in Python, by name. It has no Help, as no command can take it.
    features: "Mapping[str, FeatureFunction] | None"


class RunOptions(TypedDict, total=False):
    """Where and how visibly a job runs."""

    threads: Annotated[int | None, Help("Use so many threads, not one per usable core.", "N")]
    client: Annotated["Client | None", Help("Run on this Dask cluster.", "ADDRESS")]
    progress: Annotated[bool, Help("Report progress on standard error.")]


class TextOptions(ReadOptions, RunOptions, total=False):
    """The options of a job whose model is given."""


class JobOptions(ReadOptions, ModelOptions, RunOptions, total=False):
    """The options of a job that may train its model."""


def check_options(given: Mapping[str, Any], allowed: type) -> None:
    """Raise for a keyword argument that is not among the `allowed`, as Python would."""
    for name in given.keys() - allowed.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")


def select_options(given: Mapping[str, Any], kind: type) -> Any:
    """Return those of the `given` options that belong to one of the classes above."""
    return {name: value for name, value in given.items() if name in kind.__annotations__}

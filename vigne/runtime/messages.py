"""Messages that name options, which Python and the commands each spell in their own way."""

from collections.abc import Callable
from string import Formatter
from typing import NamedTuple, Self


class Option(NamedTuple):
    """A keyword argument, with its value unless any will do."""

    name: str
    value: object = None
    file: str | None = None  # for an option of a LinkFile: which file it is, such as "gold"


def as_argument(option: Option) -> str:
    argument = f"{option.name}={'' if option.value is None else repr(option.value)}"
    return f"LinkFile(..., {argument}) as the {option.file}" if option.file else argument


class Message(str):
    """A string in Python's terms, which keeps what it was made of so that it can be `worded` anew.

    In the template, `{}` takes one of `values`, which may be text, an Option or a Message. A named
    field is an option, with its value among the keywords if it has one:

        Message("{} is raw text; pass {tokenize}, or set {columns}", path, tokenize=True)
    """

    _made_of: tuple[str, tuple[object, ...], dict[str, object]]

    def __new__(cls, template: str, /, *values: object, **options: object) -> Self:
        message = super().__new__(cls, _filled(template, values, options, as_argument))
        message._made_of = template, values, options
        return message

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return "{}", str(self)


def worded(message: object, word: Callable[[Option], str]) -> str:
    """The message with word(option) for each option that it names."""
    if isinstance(message, Message):
        return _filled(*message._made_of, word)  # noqa: SLF001
    return word(message) if isinstance(message, Option) else str(message)


def _filled(
    template: str,
    values: tuple[object, ...],
    options: dict[str, object],
    word: Callable[[Option], str],
) -> str:
    names = [name for _, name, _, _ in Formatter().parse(template) if name]
    return template.format(
        *(worded(one, word) if isinstance(one, Message | Option) else one for one in values),
        **{name: word(Option(name, options.get(name))) for name in names},
    )

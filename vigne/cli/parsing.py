"""What every command needs of its parser. Unlike `options`, this does not import NumPy."""

import argparse
import re

from vigne import VigneError


def list_actions(parser: argparse.ArgumentParser) -> list[argparse.Action]:
    return parser._actions  # noqa: SLF001


def check_link_options(options: argparse.Namespace) -> None:
    """Refuse a way of reading a file that is not there."""
    for name, is_set in vars(options).items():
        match = re.fullmatch(r"(\w+?)_(one_based|swapped)", name)
        if is_set and match and vars(options)[match[1]] in (None, []):
            raise VigneError(f"there is no --{match[1]} file to read in that way; name it")

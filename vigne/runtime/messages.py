"""These names have moved to vigne.runtime.errors."""

from vigne.runtime.errors import Message as Message
from vigne.runtime.errors import Option as Option

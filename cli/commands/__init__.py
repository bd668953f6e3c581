"""One module per command, each with `add_arguments(parser)` and `execute(arguments)`."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Outcome:
    """What a command has to say: `data` with --json, else `text`. Unless it `passed`, exit 1."""

    data: dict[str, Any]
    text: str
    passed: bool = True

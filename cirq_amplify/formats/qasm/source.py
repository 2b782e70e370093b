"""The text of an OpenQASM program."""

import re

from cirq_amplify.support import files

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)


class Source:
    """A program without its comments, on the same lines, as `text`."""

    def __init__(self, text: str, file_name: str) -> None:
        self.text = _COMMENT.sub(_blanked, text)
        self._file_name = file_name

    def error(self, reason: str, position: int) -> ValueError:
        """The error for a fault at the character numbered `position`."""
        return files.error_at(self._file_name, self.text, position, reason)


def _blanked(comment: re.Match[str]) -> str:
    """What stands in for a comment. One that is never closed leaves its opening, for the parser to refuse."""
    return "/*" if comment[1] == "" else " " + "\n" * comment[0].count("\n")

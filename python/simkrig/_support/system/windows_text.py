"""Windows' rules for names, command lines and exit codes. They need no Windows to be tested."""

import ntpath
import re
import shlex
from collections.abc import Sequence

_RESERVED = re.compile(r"(?i)(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\..*)?")
_DEVICE = re.compile(r"(?i)(nul|con):?|[\\/]{2}\.[\\/](?![a-z]:).+")
_FORBIDDEN = re.compile(r'[<>:"|?*\0-\x1f]')
_PLAIN_WORD = re.compile(r"[A-Za-z0-9_.+\-/\\:@#]+")
_FAULTS = range(0xC0000000, 0xD0000000)
_ENDED_AT_LOGOFF = 0x40010004


def is_device(path: str) -> bool:
    return _DEVICE.fullmatch(path) is not None


def name_fault(path: str) -> str | None:
    for name in re.split(r"[\\/]", ntpath.splitdrive(path)[1]):
        if found := _FORBIDDEN.search(name):
            return f"Windows allows no {found[0]!r} in a file's name"
        if found := _RESERVED.fullmatch(name):
            return f"Windows keeps the name {found[1]!r} for a device"
        if name.endswith((" ", ".")) and name not in (".", ".."):
            return "on Windows a name cannot end in a space or a dot"
    return None


def is_path(program: str) -> bool:
    return bool(ntpath.dirname(program))


def split_command(text: str) -> list[str]:
    """Quotes group words as on POSIX, but a backslash belongs to a path."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    return list(words)


def batch_line(command: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The arguments with which cmd.exe runs a batch file, and the variables that they need.

    Quotes make text of all but %. The file's own path may have one, and then goes in a variable. An
    argument may not: a `call` in the file would expand it again.
    """
    words, variables = [], {}
    for at, word in enumerate(command):
        if re.search(r'["\r\n]', word) or (at and "%" in word):
            raise ValueError(
                "a batch file cannot be given a double quote, a % or a line break, as in "
                f"{word!r:.60}; put the value in a template"
            )
        if "%" in word:
            variables["SIMKRIG_BATCH_FILE"] = word
            words.append('"%SIMKRIG_BATCH_FILE%"')
        else:
            words.append(word if at and _PLAIN_WORD.fullmatch(word) else f'"{word}"')
    return f'/d /e:on /v:off /s /c "{" ".join(words)}"', variables


def failure_of(code: int) -> str:
    """The system's own codes are known in hexadecimal; a program's -1 arrives without its sign."""
    if code in _FAULTS or code == _ENDED_AT_LOGOFF:
        return f"exit code {code:#x}"
    return f"exit code {code - 2**32 if code >= 2**31 else code}"

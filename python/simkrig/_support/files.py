"""Writing files whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path


def check_writable(path: str | os.PathLike[str]) -> None:
    """Fails before long work, not after it."""
    target = Path(path)
    if target.is_dir():
        raise OSError(f"cannot write {str(path)!r}: it is a folder")
    if not target.parent.is_dir():
        raise OSError(f"cannot write {str(path)!r}: there is no folder {str(target.parent)!r}")


def replace_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Writes beside the target, flushes to the disk and renames."""
    check_writable(path)
    data = content if isinstance(content, bytes) else content.encode(errors="backslashreplace")
    if Path(path).exists() and not Path(path).is_file():  # a device or a pipe is never replaced
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".simkrig-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {str(path)!r}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)

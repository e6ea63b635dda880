"""Files written whole or not at all."""

import contextlib
import errno
import os
from pathlib import Path

from fem.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise unwritable(error, path) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)


def unwritable(error: OSError, path: Path) -> InputError:
    cure = "Choose another place."
    if error.errno == errno.ENOSPC:
        cure = "Free some space, or choose another place."
    elif isinstance(error, PermissionError) and os.name == "nt":
        cure = "Close any program that has it open, or choose another place."
    return InputError(f"it cannot be written ({error.strerror}). {cure}", file=path)

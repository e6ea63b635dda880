"""The files that a case reads, directly or through its part script or mesh file."""

import ast
import glob
import hashlib
import re
from collections.abc import Iterator, Mapping
from os.path import exists, normpath
from pathlib import Path
from typing import Any

from pydantic import BaseModel

_INCLUDE = re.compile(rb"^\*[^*\n][^\n]*\binput\s*=\s*\"?([^,\"\r\n]+)", re.IGNORECASE | re.MULTILINE)


def files_read_by(part: Path) -> list[Path]:
    """The part's file, and all that it imports, includes or names, at any depth. In doubt, a file counts."""
    found, folders = [part], [part.parent, Path.cwd()]
    for path in found:
        try:
            if path.suffix.lower() == ".py":
                more = _used_by_script(path, folders)
            elif path.suffix.lower() == ".inp":
                names = [
                    name.decode(errors="replace").strip() for name in _INCLUDE.findall(path.read_bytes())
                ]
                more = [
                    folder / name.replace("\\", "/")
                    for name in names
                    for folder in (path.parent, part.parent)
                ]
            else:
                continue
        except (OSError, SyntaxError, ValueError):  # the analysis says what is wrong with it
            continue
        for other in map(_tidy, more):
            if other not in found and other.is_file():
                found.append(other)
    return found


def named_files(parameters: Mapping[str, Any], part: Path) -> list[Path]:
    """The files that a part script's parameters could name."""
    paths = (path for text in leaves(parameters, str) for path in _named(text, [part.parent, Path.cwd()]))
    return list(filter(Path.is_file, paths))


def file_digest(path: Path) -> str:
    try:
        if path.is_file():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        pass
    return "unreadable"  # the analysis says why


def leaves(value: Any, kind: type) -> Iterator[Any]:
    if isinstance(value, kind):
        yield value
    elif isinstance(value, BaseModel | Mapping):
        for entry in dict(value).values():
            yield from leaves(entry, kind)
    elif isinstance(value, list | tuple):
        for entry in value:
            yield from leaves(entry, kind)


def _used_by_script(script: Path, folders: list[Path]) -> list[Path]:
    """Adds to `folders` each one that the script names, as it would to extend `sys.path` or to find data."""
    tree = list(ast.walk(ast.parse(script.read_bytes())))
    texts = [node.value for node in tree if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    for text in texts:
        near = [script.parent, script.parent.parent, *folders]
        folders += [path for path in _named(text, near) if path.is_dir() and path not in folders]
    places = list(dict.fromkeys([script.parent, *folders]))
    modules = [text for text in texts if re.fullmatch(r"\w[\w.]{0,100}", text)]  # for import_module
    for node in tree:
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules += [f"{node.module or ''}.{alias.name}".strip(".") for alias in node.names]
            places += script.parents[1 : node.level]
    used = []
    for place in dict.fromkeys(places):
        for module in set(modules):
            pieces = module.split(".")
            for depth in range(1, len(pieces) + 1):
                stem = "/".join(pieces[:depth])
                used += [place / f"{stem}.py", place / stem / "__init__.py"]
        # The end of a name that is put together, as in f"{side}_ear.step".
        for ending in {text for text in texts if re.fullmatch(r"[\w-]{0,100}\.[A-Za-z]\w*", text)}:
            used += place.glob(f"*{glob.escape(ending)}")
    return sorted(used + [path for text in texts for path in _named(text, [*places, script.parent.parent])])


def _named(text: str, folders: list[Path]) -> list[Path]:
    """Whatever exists that this text could name."""
    if not re.fullmatch(r"[^\0\n]{1,250}", text) or text.strip("/\\ ") == "":
        return []
    paths = dict.fromkeys(_tidy(folder / text) for folder in folders)
    return [path for path in paths if exists(path)]  # noqa: PTH110  Path.exists can raise


def _tidy(path: Path) -> Path:
    """Without `..`, but with its links, which a script's neighbours are found through."""
    return Path(normpath(path))

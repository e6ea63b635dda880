"""results.npz: a whole result as NumPy arrays and one JSON tree. Nothing in it is pickled or run."""

import dataclasses
import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Mapping
from datetime import date, time
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fem.case.case import Case
from fem.case.table import Table
from fem.errors import InputError, blame
from fem.mesh.shapes import HEX20, TET10, Shape
from fem.result import Result

FILE_NAME = "results.npz"
_FORMAT = 1
_SHAPES = {shape.name: shape for shape in (TET10, HEX20)}
_COLLECTIONS = {"list": list, "tuple": tuple, "frozenset": frozenset}
_RECORD_MODULES = re.compile(r"fem\.(result|(cad|case|mesh|mechanics|stress|convergence|fatigue)\.\w+)")


def stored_bytes(result: Result) -> bytes:
    arrays: dict[str, Any] = {}
    plain = dataclasses.replace(result, _kept=None)
    tree = json.dumps({"format": _FORMAT, "result": _pack(plain, arrays)})
    stream = io.BytesIO()
    np.savez(stream, tree=np.frombuffer(tree.encode(), np.uint8), **arrays)
    return stream.getvalue()


def load(folder: str | PathLike[str]) -> Result:
    """The result that `fem run` or `Result.save` left in a folder."""
    path = Path(folder).parent / FILE_NAME if Path(folder).is_file() else Path(folder) / FILE_NAME
    with blame(file=path):
        if not path.is_file():
            raise InputError("there is no such file. Give a folder that `fem run` has written.")
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
                tree = json.loads(arrays["tree"].tobytes())
                if tree["format"] != _FORMAT:
                    raise InputError(
                        f"this version reads format {_FORMAT}, not {tree['format']}. Upgrade knuckle-fem."
                    )
                result = _unpack(tree["result"], arrays)
        except InputError:
            raise
        except (
            *(OSError, EOFError, ValueError, LookupError, TypeError, AttributeError, ImportError),
            *(RuntimeError, zipfile.BadZipFile, zlib.error),
        ):
            raise InputError("it is damaged, or is not a saved result. Run the case again.") from None
        if not isinstance(result, Result):
            raise InputError("it holds no result. Run the case again.")
    return result


def _pack(value: Any, arrays: dict[str, Any]) -> Any:
    """Plain JSON values stand for themselves; anything else becomes [kind, contents]."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return ["float", str(value)]
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, PathLike | date | time):
        return ["path", Path(value).as_posix()] if isinstance(value, PathLike) else str(value)
    if isinstance(value, Shape):
        return ["shape", value.name]
    if isinstance(value, Case):
        return ["case", _pack([value._document, value._folder, value.file], arrays)]
    if (fields := _fields_of(value)) is not None:
        kind = f"{type(value).__module__}:{type(value).__name__}"
        return [kind, {name: _pack(field, arrays) for name, field in fields.items()}]
    if isinstance(value, Mapping) or hasattr(value, "columns"):
        return ["dict", [[_pack(key, arrays), _pack(entry, arrays)] for key, entry in value.items()]]
    if isinstance(value, list | tuple | frozenset):
        kind = next(name for name, collection in _COLLECTIONS.items() if isinstance(value, collection))
        return [kind, [_pack(entry, arrays) for entry in value]]
    array = np.frombuffer(value, np.uint8) if isinstance(value, bytes) else np.asarray(value)
    if array.dtype.hasobject:
        raise InputError(f"a {type(value).__name__} cannot be saved. Give numbers, text and lists instead.")
    arrays[key := str(len(arrays))] = array
    return ["bytes" if isinstance(value, bytes) else "array", key]


def _fields_of(value: Any) -> dict[str, Any] | None:
    if not _RECORD_MODULES.fullmatch(type(value).__module__):
        return None
    if isinstance(value, Table):
        return {name: getattr(value, name) for name in sorted(value.model_fields_set)}
    if isinstance(value, tuple):
        return value._asdict()  # type: ignore[attr-defined]
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}


def _unpack(packed: Any, arrays: Mapping[str, Any]) -> Any:
    if not isinstance(packed, list):
        return packed
    kind, contents = packed
    match kind:
        case "float":
            return float(contents)
        case "path":
            return Path(contents)
        case "shape":
            return _SHAPES[contents]
        case "array":
            return arrays[contents]
        case "bytes":
            return arrays[contents].tobytes()
        case "case":
            return Case._build(*_unpack(contents, arrays))
        case "dict":
            return {_unpack(key, arrays): _unpack(entry, arrays) for key, entry in contents}
        case "list" | "tuple" | "frozenset":
            return _COLLECTIONS[kind](_unpack(entry, arrays) for entry in contents)
    return _record(kind, {name: _unpack(field, arrays) for name, field in contents.items()})


def _record(kind: str, fields: dict[str, Any]) -> Any:
    """Only this package's own plain records can be made."""
    module, name = kind.split(":")
    record: Any = getattr(import_module(module), name) if _RECORD_MODULES.fullmatch(module) else None
    if not isinstance(record, type) or record.__module__ != module:
        raise TypeError(kind)
    if issubclass(record, Table):
        return record.model_construct(**fields)
    if dataclasses.is_dataclass(record) or issubclass(record, tuple):
        return record(**fields)
    raise TypeError(kind)

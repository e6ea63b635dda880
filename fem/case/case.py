"""A whole case: its tables, and reading it from a file."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, ValidationError, field_validator

from fem.case.bodies import BodyRule, Contact
from fem.case.checks import check
from fem.case.design import Optimize, Sweep
from fem.case.document import SHORT_FORMS, overridden, read_document, split_key, with_absolute_paths
from fem.case.fatigue import FatigueSettings
from fem.case.geometry import CAD_SUFFIXES, MESH_SUFFIXES, FaceRule, Geometry
from fem.case.loads import Load, Preload
from fem.case.materials import Material
from fem.case.meshing import MeshSettings
from fem.case.messages import explain
from fem.case.solving import SolverSettings
from fem.case.supports import Displacement, Support
from fem.case.table import Count, Number, Point, Table
from fem.errors import InputError, blame

_NEWEST_FORMAT = 1


class Case(Table):
    """One part with its material, supports and loads. The arguments are the tables of a case file.

    Paths are relative to the current folder here, and to the file in `Case.read`.
    """

    format: Count = 1  # a file that states none has the first, for good
    title: str | None = None
    geometry: Geometry
    parameters: dict[str, Any] = Field(default_factory=dict)
    material: Material | None = None
    faces: dict[str, FaceRule] = Field(default_factory=dict)
    bodies: dict[str, BodyRule] = Field(default_factory=dict)
    contacts: dict[str, Contact] = Field(default_factory=dict)
    supports: dict[str, Annotated[Support, Field(discriminator="type")]] = Field(default_factory=dict)
    loads: dict[str, Annotated[Load, Field(discriminator="type")]] = Field(default_factory=dict)
    cases: dict[str, dict[str, Number]] = Field(default_factory=dict)
    probes: dict[str, Point] = Field(default_factory=dict)
    mesh: MeshSettings = Field(default_factory=MeshSettings)
    solver: SolverSettings = Field(default_factory=SolverSettings)
    fatigue: FatigueSettings | None = None
    sweep: Sweep | None = None
    optimize: Optimize | None = None

    _document: dict[str, Any] = PrivateAttr()
    _folder: Path = PrivateAttr()
    _file: Path | None = PrivateAttr(None)

    def __init__(self, **tables: Any) -> None:
        self._load(tables, Path.cwd(), None)
        check(self)

    @classmethod
    def read(cls, file: str | PathLike[str], values: Mapping[str, Any] | None = None) -> Self:
        """Read a case file, with `values` set by dotted key as `--set` does."""
        path = Path(file).expanduser()
        with blame(file=path):
            if path.suffix.lower() in (*CAD_SUFFIXES, *MESH_SUFFIXES):
                raise InputError(
                    "this is a part, not a case. Write a case file that names it: `fem inspect` lists its "
                    "faces, and `fem example` offers cases to start from."
                )
            return cls._build(overridden(read_document(path), values or {}), path.resolve().parent, path)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with values set by dotted key, such as {"parameters.wall": 3}."""
        with blame(file=self._file):
            return self._build(overridden(self._document, values), self._folder, self._file)

    def _at_point(self, values: Mapping[str, Any]) -> Self:
        """One design of a sweep or a search: a copy with these values, and without those two tables."""
        return self.with_values({"sweep": None, "optimize": None, **values})

    def _given(self, key: str) -> Any:
        """What the case states for a dotted key, as it was written; None if it states nothing."""
        value: Any = self._document
        for piece in split_key(key):
            if isinstance(value, list):
                value = dict(enumerate(value)).get(int(piece)) if piece.isdecimal() else None
            elif isinstance(value, dict):
                value = value.get(piece)
            elif piece not in SHORT_FORMS.values():
                return None
        return value

    @property
    def file(self) -> Path | None:
        return self._file

    @property
    def name(self) -> str:
        """What the folder of results is called."""
        source = self._file or self.geometry.file
        return source.resolve().parent.name if source.stem == "case" else source.stem

    @property
    def load_cases(self) -> dict[str, dict[str, float]]:
        """The factor on every load in each case. A bolt stays tight in a case that does not name it."""
        if not self.cases:
            return {"default": dict.fromkeys(self.loads, 1.0)}
        unnamed = {name: float(isinstance(load, Preload)) for name, load in self.loads.items()}
        return {name: unnamed | factors for name, factors in self.cases.items()}

    def _check_solvable(self) -> None:
        """Refuse a case that can be meshed but not solved."""
        with blame(file=self._file):
            if self.material is None and not any(body.material for body in self.bodies.values()):
                raise InputError(
                    'there is none. Add a [material] table, such as name = "7075-T6".', "material"
                )
            if not self.supports:
                raise InputError("there are none, so the part is free to move. Add a support.", "supports")
            if not self.contacts:  # else the CAD may hold a press fit
                self._check_loaded()

    def _check_loaded(self) -> None:
        moved = any(isinstance(s, Displacement) and any(s.displacement) for s in self.supports.values())
        if not (self.loads or moved or any(contact.interference for contact in self.contacts.values())):
            raise InputError("there are none, so nothing stresses the part. Add a load.", "loads")

    @classmethod
    def _build(
        cls, document: dict[str, Any], folder: Path, file: Path | None, is_checked: bool = False
    ) -> Self:
        """A case that `is_checked` already, as that of a saved result is, reads no file."""
        case = cls.__new__(cls)
        case._load(document, folder, file)
        if not is_checked:
            check(case)
        return case

    def _load(self, document: dict[str, Any], folder: Path, file: Path | None) -> None:
        _check_format(document.get("format", 1))  # first, since a later format may have any keys
        try:
            super().__init__(**document)
        except ValidationError as error:
            raise explain(error, document, Case.model_fields) from None
        self.__dict__.update({key: with_absolute_paths(value, folder) for key, value in self})
        self._document, self._folder, self._file = overridden(document, {}), folder, file

    @field_validator("geometry", mode="before")
    @classmethod
    def _from_file_alone(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | PathLike) else given

    @field_validator("sweep", mode="before")
    @classmethod
    def _from_swept_keys(cls, given: Any) -> Any:
        return Sweep.sorted_out(given)


def case_or_part(file: Path, values: Mapping[str, Any]) -> Case:
    """The case behind a file that may be a case file or only a part."""
    if file.suffix.lower() == ".toml":
        return Case.read(file, values)
    return Case(**overridden({"geometry": {"file": file}}, values))


def _check_format(found: Any) -> None:
    if isinstance(found, int) and found > _NEWEST_FORMAT:
        raise InputError(
            f"it is {found}, and this version reads up to {_NEWEST_FORMAT}. Upgrade knuckle-fem.", "format"
        )

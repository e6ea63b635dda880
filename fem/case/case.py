"""A whole case: its tables, the names that tie them together, and reading it from a file."""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, ValidationError, field_validator

from fem.case.bodies import BodyRule, Contact
from fem.case.design import Optimize, Sweep
from fem.case.document import _SHORT_FORMS, _split_key, overridden, read_document, with_absolute_paths
from fem.case.fatigue import FatigueSettings
from fem.case.geometry import CAD_SUFFIXES, MESH_SUFFIXES, FaceRule, Geometry
from fem.case.loads import Acceleration, Load, Preload, Rotation
from fem.case.materials import Material
from fem.case.meshing import MeshSettings
from fem.case.messages import explain
from fem.case.solving import SolverSettings
from fem.case.supports import Displacement, Support
from fem.case.table import Count, Number, Point, Table
from fem.errors import InputError, blame, suggestion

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
        self._check()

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
        for piece in _split_key(key):
            if isinstance(value, list):
                value = dict(enumerate(value)).get(int(piece)) if piece.isdecimal() else None
            elif isinstance(value, dict):
                value = value.get(piece)
            elif piece not in _SHORT_FORMS.values():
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
            case._check()
        return case

    def _load(self, document: dict[str, Any], folder: Path, file: Path | None) -> None:
        _check_format(document.get("format", 1))  # first, since a later format may have any keys
        try:
            super().__init__(**document)
        except ValidationError as error:
            raise explain(error, document, Case.model_fields) from None
        self.__dict__.update({key: with_absolute_paths(value, folder) for key, value in self})
        self._document, self._folder, self._file = overridden(document, {}), folder, file

    def _check(self) -> None:
        self._check_names()
        self._check_loads()
        if self.sweep:
            self._check_points("sweep", self.sweep.expand())
        if self.optimize:
            self._check_points("optimize.vary", list(self.optimize.corners()))
            self._check_limits(self.optimize)

    @field_validator("geometry", mode="before")
    @classmethod
    def _from_file_alone(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | PathLike) else given

    @field_validator("sweep", mode="before")
    @classmethod
    def _from_swept_keys(cls, given: Any) -> Any:
        return Sweep.sorted_out(given)

    def _references(self) -> Iterator[tuple[str, Iterable[str], str]]:
        """Each key that holds names, those names, and the table that must define them."""
        for table in ("supports", "loads", "contacts"):
            for name, entry in getattr(self, table).items():
                for key, target in (("faces", "faces"), ("edge_with", "faces"), ("between", "bodies")):
                    yield f"{table}.{name}.{key}", getattr(entry, key, None) or (), target
        yield "mesh.sizes", self.mesh.sizes, "faces"
        for name, factors in self.cases.items():
            yield f"cases.{name}", factors, "loads"
        for name, event in self.fatigue.duty.items() if self.fatigue else ():
            key = f"fatigue.events.{name}" if self.fatigue and self.fatigue.events else "fatigue"
            yield f"{key}.channels", event.channels, "loads"
            yield f"{key}.constant", event.constant or (), "loads"
            yield f"{key}.turning.loads", (event.turning and event.turning.loads) or (), "loads"
            yield f"{key}.case", [event.case] if event.case else (), "cases"
        if self.optimize:
            yield "optimize.require.max_slope", self.optimize.require.max_slope, "faces"
            yield "optimize.require.max_twist", self.optimize.require.max_twist, "faces"
            yield "optimize.require.bodies", self.optimize.require.bodies, "bodies"

    def _check_names(self) -> None:
        for key, names, table in self._references():
            known = self.load_cases if table == "cases" else getattr(self, table)
            for name in names:
                if name not in known:
                    raise InputError(f"`{name}` is not in [{table}]. {suggestion(name, known)}", key)

    def _check_loads(self) -> None:
        materials = [self.material, *(body.material for body in self.bodies.values())]
        for name, load in self.loads.items():
            if isinstance(load, Acceleration | Rotation) and any(m and m.density is None for m in materials):
                raise InputError("it acts on mass. Give every material a `density`.", f"loads.{name}")
            for case, factors in self.cases.items():
                if isinstance(load, Rotation | Preload) and factors.get(name, 0) < 0:
                    raise InputError(
                        f"a {load.type} cannot be reversed. Give a factor of 0 or more.",
                        f"cases.{case}.{name}",
                    )

    def _check_points(self, table: str, points: list[dict[str, Any]]) -> None:
        """Refuse what no point can survive, such as a misspelt key. One bad point only fails by itself."""
        keys = {key: _split_key(key) for point in points for key in point}
        for key, pieces in keys.items():
            if pieces[0] in ("sweep", "optimize"):
                raise InputError(f"`{key}` is no part of a design. Remove it.", table)
        for point in points[:1] + points[-1:]:
            for key in point:
                inside = (o for o in point if o != key and keys[o][: len(keys[key])] == keys[key])
                if other := next(inside, None):
                    raise InputError(
                        f"`{other}` is inside `{key}`, so one undoes the other. Keep one.", table
                    )
        faults = []
        for point in points:
            try:
                case = self._at_point(point)
                if case.parameters and not self.parameters and case.geometry.file.suffix.lower() != ".py":
                    raise InputError(
                        f"{case.geometry.file.name} is not a part script, so it has no parameters."
                    )
                return
            except InputError as error:
                faults.append(InputError(error.message, ": ".join(filter(None, (table, error.key)))))
        if faults:
            raise faults[0]

    def _check_limits(self, optimize: Optimize) -> None:
        for key, limits in optimize.require.tables.items():
            for name in limits.stated.keys() & {"min_hours", "min_life"}:
                if self.fatigue is None:
                    raise InputError("there is no life to limit. Add a [fatigue] table.", f"{key}.{name}")
                if name == "min_hours" and self.fatigue.seconds is None:
                    raise InputError(
                        "a block's time is not known. Give `fatigue.block`, or use `min_life`.",
                        f"{key}.{name}",
                    )
        require = optimize.require
        materials = {name: body.material or self.material for name, body in self.bodies.items()}
        for name, material in ({"": self.material} | materials).items():
            key = f"bodies.{name}.material" if name and self.bodies[name].material else "material"
            if material and optimize.vary and material.density is None:
                raise InputError("the search is for the least mass. Give it a `density`.", key)
            asked = require.min_safety_factor or require.bodies.get(name, require).min_safety_factor
            if material and material.yield_ is None and asked:
                raise InputError("`min_safety_factor` is on the yield strength. Give it a `yield`.", key)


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

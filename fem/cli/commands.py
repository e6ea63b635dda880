"""The commands. Each imports what it needs when it runs, so that help and errors come at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fem.cli.console import progress, say
from fem.errors import AnalysisError, InputError

if TYPE_CHECKING:
    from fem.case.case import Case


def run(
    cases: list[Path], out: Path | None, settings: list[str], pictures: bool, inp: bool, **pool: Any
) -> None:
    """Solve a case, and write report.html, results.json and results.vtu."""
    from fem.case.case import Case
    from fem.case.document import parse_settings

    cases, values = [file for given in cases for file in _matching(given)], parse_settings(settings)
    if not cases:
        raise InputError("no case file is given. Write `fem run case.toml`; `fem example` offers some.")
    if len(cases) > 1 or any(value is not None for value in pool.values()):
        from fem.cli.design import run_batch

        run_batch(cases, out, values=values, pictures=pictures, inp=inp, **pool)
        return
    case = Case.read(cases[0], values)
    case._check_solvable()
    folder = _out_folder(case, out)
    with progress(), _drawing(case, folder, pictures):
        from fem import analysis
        from fem.cli.summary import say_result
        from fem.report.save import save

        result = analysis.run(case)
        saved = save(result, folder, pictures=pictures, inp=inp)
    say_result(result, saved)


def mesh(part: Path, out: Path | None, settings: list[str], pictures: bool) -> None:
    """Mesh a part and report on the mesh, without solving."""
    case = _case_of(part, settings)
    folder = _out_folder(case, out)
    with progress(), _drawing(case, folder, pictures):
        from fem.analysis import make_mesh
        from fem.cli.summary import say_mesh
        from fem.report.save import save

        meshed = make_mesh(case)
        saved = save(meshed, folder, pictures=pictures)
    say_mesh(meshed, saved)


def inspect(part: Path, out: Path | None, settings: list[str], pictures: bool) -> None:
    """List and draw a part's faces and bodies, with a rule to paste for each."""
    from fem.report.folder import make_folder

    case = _case_of(part, settings)
    picture = _out_folder(case, out) / "faces.png" if pictures else None
    with progress():
        from fem.report import inspection

        found = inspection.inspect(case)
    say(str(found))
    if picture is None:
        return
    make_folder(picture.parent)
    try:
        with progress():
            found.plot(picture)
    except AnalysisError as error:
        picture.unlink(missing_ok=True)  # its labels may be those of an earlier shape
        say(inspection.comment(f"Warning: {error}"), "yellow")
    else:
        say(f"\n{inspection.comment(f'Picture: {picture}')}")


def example(name: str | None, out: Path | None) -> None:
    """List the worked designs, or copy one here."""
    from fem.cli.examples import copy_example, say_examples

    if name is not None:
        copy_example(name, (out or Path(name)).expanduser())
    elif out is None:
        say_examples()
    else:
        raise InputError("no example is named for --out. `fem example` lists them.")


def schema() -> None:
    """Print the JSON Schema of the case file, for editors."""
    import json

    from fem.cli.schema import case_schema

    print(json.dumps(case_schema(), indent=2))


def _matching(file: Path) -> list[Path]:
    """Shells on Windows leave `*.toml` to the program."""
    is_pattern = "*" in file.name and not file.exists()
    return (is_pattern and sorted(file.parent.glob(file.name.replace("**", "*")))) or [file]


def _case_of(part: Path, settings: list[str]) -> "Case":
    from fem.case.case import case_or_part
    from fem.case.document import parse_settings

    return case_or_part(part, parse_settings(settings))


def _out_folder(case: "Case", out: Path | None) -> Path:
    """It is tried now, before any long work."""
    from fem.report.folder import check_writable

    folder = (out or Path("results") / case.name).expanduser()
    check_writable(folder, case.geometry.file)
    return folder


@contextmanager
def _drawing(case: "Case", folder: Path, pictures: bool) -> Iterator[None]:
    """Have a worker ready for the pictures, and draw where the mesher gave up if it does."""
    from fem.mesh.failure import MeshingFailed
    from fem.report.scene import warming_up

    if not pictures:
        yield
        return
    with warming_up():
        try:
            yield
        except MeshingFailed as error:
            from fem.report.plot import plot_failure

            try:
                error.add_note(f"Picture: {plot_failure(case, error, folder)}")
            except (AnalysisError, InputError) as trouble:
                error.add_note(str(trouble))
            raise

"""The commands. Each imports what it needs when it runs, so that help and errors come at once."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from fem.cli.console import progress, say, say_warnings
from fem.cli.options import NoPictures, Out, Scheduler, Settings, Workers, out_folder, values_of
from fem.errors import AnalysisError, InputError

if TYPE_CHECKING:
    from fem.case.case import Case


def run(
    *cases: Path,
    out: Out = None,
    settings: Settings = None,
    no_pictures: NoPictures = False,
    inp: bool = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> int:
    """Solve a case, and write results.json, results.vtu and report.html.

    Parameters
    ----------
    cases
        One or more case files. With several, each gets a folder of its own.
    inp
        Also write results.inp, the same model for CalculiX.
    """
    from fem.case.case import Case

    if not cases:
        raise InputError("no case file is given. Write `fem run case.toml`; `fem example` offers some.")
    if len(cases) > 1 or workers is not None or scheduler is not None:
        from fem.cli.design import run_batch

        options = {"pictures": not no_pictures, "inp": inp, "workers": workers, "scheduler": scheduler}
        return run_batch(list(cases), out, values_of(settings), **options)
    if cases[0].suffix.lower() in (".step", ".stp", ".brep", ".igs", ".iges", ".py", ".msh", ".inp", ".vtu"):
        raise InputError(
            "this is a part, not a case. Write a case file that names it: `fem inspect` lists its faces, "
            "and `fem example` offers cases to start from.",
            file=cases[0],
        )
    case = Case.read(cases[0], values_of(settings))
    case._check_solvable()
    folder = out_folder(case, out)
    with progress(), _drawing(case, folder, no_pictures):
        from fem import analysis
        from fem.cli.summary import say_result
        from fem.report.save import save

        result = analysis.run(case)
        saved = save(result, folder, pictures=not no_pictures, inp=inp)
    say_result(result, saved)
    return 0


def mesh(
    part: Path,
    /,
    *,
    out: Out = None,
    settings: Settings = None,
    size: str | None = None,
    element: Literal["tet10", "hex20"] | None = None,
    no_pictures: NoPictures = False,
) -> None:
    """Mesh a part and report on the mesh, without solving.

    Parameters
    ----------
    part
        A STEP, BREP or IGES file, a part script, a mesh file or a case file.
    size
        The element size, in mm or with its unit. The same as --set mesh.size=SIZE.
    element
        The same as --set mesh.element=ELEMENT.
    """
    from fem.report.subject import case_or_part

    shortcuts = {key: value for key, value in (("mesh.size", size), ("mesh.element", element)) if value}
    case = case_or_part(part, values_of(settings) | shortcuts)
    folder = out_folder(case, out)
    with progress(), _drawing(case, folder, no_pictures):
        from fem.analysis import make_mesh
        from fem.cli.summary import say_mesh
        from fem.report.save import save

        meshed = make_mesh(case)
        saved = save(meshed, folder, pictures=not no_pictures)
    say_mesh(meshed, saved)


def inspect(
    part: Path, /, *, out: Out = None, settings: Settings = None, no_pictures: NoPictures = False
) -> None:
    """List a part's bodies and faces with a rule to paste for each, and draw them labelled.

    Parameters
    ----------
    part
        A STEP, BREP or IGES file, a part script, a mesh file or a case file.
    """
    from fem.report.folder import make_folder
    from fem.report.subject import case_or_part

    case = case_or_part(part, values_of(settings))
    folder = None if no_pictures else out_folder(case, out)
    with progress():
        from fem.report import inspection

        found = inspection.inspect(case)
    say(str(found))
    say_warnings(found.warnings)
    if folder is None:
        return
    make_folder(folder)
    try:
        with progress():
            picture = found.plot(folder / "faces.png")
    except AnalysisError as error:
        (folder / "faces.png").unlink(missing_ok=True)  # its labels may be those of an earlier shape
        say_warnings([str(error)])
    else:
        say(f"\nPicture: {picture}")


def example(name: str | None = None, /, *, out: Path | None = None) -> None:
    """List the worked designs, or copy one here.

    Parameters
    ----------
    name
        The design to copy.
    out
        The folder to make; NAME if not given.
    """
    from fem.cli.examples import copy_example, say_examples

    if name is None:
        say_examples()
    else:
        copy_example(name, out)


def schema() -> None:
    """Print the JSON Schema of the case file, for editors."""
    from fem.cli.schema import case_schema

    print(json.dumps(case_schema(), indent=2))


@contextmanager
def _drawing(case: "Case", folder: Path, no_pictures: bool) -> Iterator[None]:
    """Have a worker ready for the pictures, and draw where the mesher gave up if it does."""
    from fem.mesh.failure import MeshingFailed
    from fem.report.scene import warming_up

    if no_pictures:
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

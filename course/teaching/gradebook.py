"""nbgrader's gradebook, the record of marks. Each change here is one transaction."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock
from nbformat import NotebookNode
from nbgrader import api, dbutil, utils
from sqlalchemy import URL, create_engine, exc, text

from course._errors import CourseError
from course.teaching import store

COURSE_ID = "epidemics"


def url(root: Path) -> str:
    """The address of the gradebook, which is made if there is none."""
    path = root / store.GRADING / "gradebook.db"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        with FileLock(path.with_name(".gradebook.lock")):
            if not path.exists():
                _create(path)
    return _address(path)


def _address(path: Path) -> str:
    return URL.create("sqlite", database=str(path), query={"timeout": "60"}).render_as_string()


def _create(path: Path) -> None:
    """Left to itself, nbgrader needs `alembic` on the PATH, and can leave half a gradebook."""
    from alembic.script import ScriptDirectory

    version = ScriptDirectory(dbutil.ALEMBIC_DIR).get_current_head()
    with store.replacing(path) as draft:
        draft.unlink(missing_ok=True)
        engine = create_engine(_address(draft))
        with engine.begin() as database:
            database.execute(text("PRAGMA synchronous = OFF"))
            api.Base.metadata.create_all(database)
            database.execute(
                text("CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL)")
            )
            database.execute(text("INSERT INTO alembic_version VALUES (:v)"), {"v": version})
            for course in (COURSE_ID, "default_course"):
                database.execute(text("INSERT INTO course (id) VALUES (:id)"), {"id": course})
        engine.dispose()


@contextmanager
def opened(root: Path) -> Iterator[api.Gradebook]:
    """The gradebook, for the length of a `with` block."""
    try:
        with api.Gradebook(url(root), COURSE_ID) as book:
            yield book
    except exc.DatabaseError as error:
        raise CourseError(
            f"grading/gradebook.db cannot be used ({error.orig}). Close any program that has it "
            "open. If it is damaged, restore a copy, or move it away and grade again, which "
            "brings back all but the manual marks."
        ) from error


def save_assignment(book: api.Gradebook, name: str, template: NotebookNode) -> None:
    """Make the gradebook's cells those of `template`, keeping the marks of cells that remain.

    nbgrader's own `SaveCells` refuses to add or remove a cell once there are submissions.
    """
    assignment = book.update_or_create_assignment(name)
    notebook = next((n for n in assignment.notebooks if n.name == name), None)
    if notebook is None:
        notebook = api.Notebook(name=name, assignment=assignment)
        book.db.add(notebook)
    notebook.kernelspec = json.dumps(template.metadata.get("kernelspec", {}), sort_keys=True)

    cells = [*notebook.grade_cells, *notebook.solution_cells, *notebook.task_cells]
    rows = {(type(row), row.name): row for row in (*cells, *notebook.source_cells)}
    for kind, grade_id, columns in _rows(template):
        row = rows.pop((kind, grade_id), None)
        if row is None:
            _add_cell(book, notebook, kind(name=grade_id, **columns))
        else:
            for column, value in columns.items():
                setattr(row, column, value)
    for row in rows.values():
        _remove_cell(book, row)
    book.db.commit()


def _rows(template: NotebookNode) -> Iterator[tuple[Any, str, dict[str, Any]]]:
    """The table, name and columns of each row by which nbgrader knows a notebook."""
    for cell in template.cells:
        tags = cell.metadata.get("nbgrader", {})
        graded = {"max_score": float(tags.get("points", 0)), "cell_type": cell.cell_type}
        if utils.is_grade(cell):
            yield api.GradeCell, tags.grade_id, graded
        if utils.is_task(cell):
            yield api.TaskCell, tags.grade_id, graded
        if utils.is_solution(cell):
            yield api.SolutionCell, tags.grade_id, {}
        if any(tags.get(flag) for flag in ("grade", "task", "solution", "locked")):
            source = {"source": cell.source, "checksum": tags.get("checksum")}
            kind = {"cell_type": cell.cell_type, "locked": utils.is_locked(cell)}
            yield api.SourceCell, tags.grade_id, source | kind


def _add_cell(book: api.Gradebook, notebook: api.Notebook, cell: Any) -> None:
    submissions = list(notebook.submissions)
    book.db.add(cell)
    cell.notebook = notebook
    for submission in submissions:
        if isinstance(cell, api.GradeCell | api.TaskCell):
            book.db.add(api.Grade(cell=cell, notebook=submission))
        if isinstance(cell, api.SolutionCell | api.TaskCell):
            book.db.add(api.Comment(cell=cell, notebook=submission))


def _remove_cell(book: api.Gradebook, cell: Any) -> None:
    grades = book.db.query(api.Grade).filter_by(cell_id=cell.id).all()
    comments = book.db.query(api.Comment).filter_by(cell_id=cell.id).all()
    if any(g.manual_score is not None or g.extra_credit for g in grades) or any(
        comment.manual_comment for comment in comments
    ):
        raise CourseError(
            f"The cell {cell.name!r} has gone from the solution, but has manual marks or comments. "
            "Put it back under that id, or clear them in Formgrader first."
        )
    for row in (*grades, *comments, cell):
        book.db.delete(row)

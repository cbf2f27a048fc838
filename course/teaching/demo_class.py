"""A made-up class for the first assignment: right answers, usual mistakes and damaged files."""

import copy
import random
import textwrap

import nbformat
from nbformat import NotebookNode, v4

from course.teaching.context import Context

# Bodies that stand in for the model answer's. The first of each is right; the rest are wrong.
_BODIES = {
    "expected_cases": [
        "return s - s * (1 - w) ** i",
        "return s * i * w",
        "return s * (1 - w) ** i",
    ],
    "chain_probability": [
        """
        from scipy.stats import binom

        left = n - np.cumsum([0, *chain[1:]])
        return np.prod(binom.pmf([*chain[1:], 0], left, 1 - (1 - w) ** np.array(chain)))
        """,
        """
        probability, s = 1.0, n
        for i, cases in zip(chain, chain[1:]):
            p = 1 - (1 - w) ** i
            probability *= math.comb(s, cases) * p**cases * (1 - p) ** (s - cases)
            s -= cases
        return probability
        """,
    ],
    "reed_frost_final_size": [
        """
        cases, waiting = 0, m
        while waiting:
            new = rng.binomial(n - cases, w)
            cases, waiting = cases + new, waiting + new - 1
        return cases
        """,
        """
        s, i = n, m
        while i > 0:
            i = rng.binomial(s, w)
            s -= i
        return n - s
        """,
        """
        s, i = n, m
        while i > 0:
            i = rng.binomial(s, 1 - (1 - w) ** i)
            s -= i
        return n - s + m
        """,
    ],
}
_WRITTEN = (
    "A made-up answer. Dividing the home takes $nw$ from 2 to 1, so the cases fall by much more "
    "than half. The average misleads, because most outbreaks are either tiny or very large."
)


def attempt(context: Context, number: int) -> NotebookNode:
    """The sound notebook of made-up student `number`. No two are the same."""
    chance = random.Random(number)
    path = context.root / "solutions" / context.name / f"{context.name}.ipynb"
    model = {cell.id: cell.source for cell in nbformat.read(path, 4).cells}
    notebook = copy.deepcopy(context.assignment.exercise)
    skill = chance.uniform(0.45, 1)
    for cell in notebook.cells:
        tags = cell.metadata.get("nbgrader", {})
        if not tags.get("solution"):
            continue
        right, *wrong = _BODIES.get(tags.grade_id, [""])
        if cell.cell_type == "markdown":
            cell.source = _WRITTEN
        elif chance.random() < skill:
            own = right and chance.random() < 0.5
            cell.source = _with_body(cell.source, right) if own else _unmarked(model[cell.id])
        elif wrong:
            cell.source = _with_body(cell.source, chance.choice(wrong))
    notebook.cells.append(v4.new_code_cell(f"made_up_student = {number}", id="made-up"))
    return notebook


def _with_body(stub: str, body: str) -> str:
    signature = stub.partition("\n")[0]
    return f"{signature}\n{textwrap.indent(textwrap.dedent(body).strip(), '    ')}"


def _unmarked(solution: str) -> str:
    return "\n".join(line for line in solution.splitlines() if " SOLUTION" not in line)


def download(context: Context) -> dict[str, bytes]:
    """Sixteen students' files, as Moodle would name them."""
    work = [attempt(context, number) for number in range(13)]
    work[9].cells = [cell for cell in work[9].cells if cell.id != "expected_cases-one"]
    for cell in work[10].cells:
        cell.metadata = {}
    crash = next(cell for cell in work[11].cells if cell.id == "expected_cases")
    crash.source = _with_body(crash.source, "import os\n\nos._exit(1)")
    files = [nbformat.writes(notebook).encode() for notebook in work]
    files[12] = b"\xef\xbb\xbf" + files[12]
    files.append(files[0][:2000])
    files.append(b"%PDF-1.7 (made up)")
    files += [nbformat.writes(nb).encode() for nb in list(context.released.values())[1:2]]
    return {
        f"{name(k)}_{100 + k}_assignsubmission_file_/work.{'pdf' if k == 14 else 'ipynb'}": content
        for k, content in enumerate(files)
    }


def name(number: int) -> str:
    return f"Made-up Student {number + 1:02}"

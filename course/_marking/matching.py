"""Match each cell of a submission to a released cell, and set apart what the student wrote."""

import difflib
import re
from dataclasses import dataclass, field
from typing import Any

from nbformat import NotebookNode

from course._marking import source
from course._marking.cells import grade_id, is_answer, is_as_released, is_locked, is_test

_INSTALL = re.compile(
    r"^([ \t]*)((?:[!%] *(?:\S+ +-m +|uv +)?|(?=\w+ +install ))"
    r"(?:pip3?|conda|mamba) +(?:-\S+ +)*(?:install|uninstall|update)\b.*)$",
    re.MULTILINE,
)


@dataclass(eq=False)
class Piece:
    """A cell on its way into the rebuilt notebook."""

    kind: str
    text: str
    slot: int | None = None  # the released cell that it stands for, or None for the student's own
    id: str | None = None
    attachments: dict[str, Any] = field(default_factory=dict)


def label(cell: NotebookNode) -> str:
    """A released cell, as a repair names it."""
    kind = "answer" if is_answer(cell) else "check" if is_test(cell) else "cell"
    return f"the {kind} `{grade_id(cell) or cell.get('id', '')}`"


class Matcher:
    """Turns the cells of a submission into pieces. Several may stand for one released cell."""

    def __init__(self, released: list[NotebookNode], repairs: list[str]) -> None:
        self.released = released
        self.repairs = repairs
        self.lines = [source.lines(source.visible(cell.source)) for cell in released]
        self.by_name = {grade_id(cell): i for i, cell in enumerate(released) if grade_id(cell)}
        self.by_id = {cell.id: i for i, cell in enumerate(released) if "id" in cell}
        self.checks = {
            line
            for cell, lines in zip(released, self.lines, strict=True)
            for line in lines
            if is_test(cell) and line.startswith(("check(", "assert")) and source.parse(line)
        }

    def pieces(self, cells: list[NotebookNode]) -> list[Piece]:
        """The submission in its own order, with its own work taken out of locked cells."""
        found: list[Piece] = []
        for cell in cells:
            slot = self._slot(cell, taken={piece.slot for piece in found})
            attachments = dict(cell.get("attachments", {}))
            piece = Piece(cell.cell_type, cell.source, slot, cell.get("id"), attachments)
            if slot is not None and is_locked(self.released[slot]):
                found += self._split_locked(piece, slot, is_as_released(cell))
            elif slot is None and is_locked(cell) and is_as_released(cell):
                self.repairs.append(f"Left out {label(cell)}, which this release does not have.")
            elif found and self._continues(found[-1], piece):
                found[-1].text += "\n" + piece.text
                self.repairs.append("Joined a function that was split between two cells.")
            else:
                found.append(piece)
                if slot is not None and is_answer(self.released[slot]):
                    self._unmerge(piece)
        for piece in found:
            if piece.kind == "code" and (
                piece.slot is None or is_answer(self.released[piece.slot])
            ):
                self._skip_installs(piece)
        return found

    def _slot(self, cell: NotebookNode, taken: set[int | None]) -> int | None:
        if grade_id(cell) in self.by_name:
            return self.by_name[grade_id(cell)]
        slot = self.by_id.get(cell.get("id"))
        if slot is None:
            slot = self._most_alike(cell, taken)
        if slot is not None and grade_id(self.released[slot]) and slot not in taken:
            self.repairs.append("Restored the marking labels of cells that had lost them.")
        return slot

    def _most_alike(self, cell: NotebookNode, taken: set[int | None]) -> int | None:
        lines = source.lines(cell.source)
        same = [i for i, other in enumerate(self.lines) if lines and other == lines]
        if same:
            return next((i for i in same if i not in taken), same[0])
        best, best_share = None, 0.6
        for i, other in enumerate(self.released):
            if i in taken or is_answer(other) or other.cell_type != cell.cell_type:
                continue
            share = len(set(lines) & set(self.lines[i])) / max(len(set(self.lines[i])), 1)
            if is_test(other) and not self.checks.intersection(lines, self.lines[i]):
                continue
            if share > best_share:
                best, best_share = i, share
        return best

    def _split_locked(self, piece: Piece, slot: int, untouched: bool) -> list[Piece]:
        """The locked cell, and beside it anything that the student wrote there."""
        original = self.released[slot]
        restored = Piece(original.cell_type, original.source, slot)
        unchanged = source.lines(piece.text) in (self.lines[slot], source.lines(original.source))
        if unchanged and piece.kind == original.cell_type:
            return [restored]
        if untouched:
            self.repairs.append(f"Updated {label(original)}, which came from another release.")
            return [restored]
        known = {line for i in self._locked() for line in self.lines[i]}
        added = [x for x in piece.text.split("\n") if not known.issuperset(source.lines(x))]
        if not added:
            self.repairs.append(f"Restored {label(original)}, which had been changed.")
            return [restored]
        self.repairs.append(f"Restored {label(original)}, and kept what was written in it.")
        piece.slot = piece.id = None
        piece.text = self._without_given(piece.text)
        if piece.kind == "code":
            return [piece, restored] if original.cell_type == "code" else [restored, piece]
        kept = difflib.SequenceMatcher(None, original.source.split("\n"), piece.text.split("\n"))
        given = {
            j for _, start, size in kept.get_matching_blocks() for j in range(start, start + size)
        }
        own = (x for j, x in enumerate(piece.text.split("\n")) if j not in given or not x.strip())
        piece.text = "\n".join(own).strip("\n")
        return [piece, restored] if original.cell_type == "code" else [restored, piece]

    def _locked(self) -> list[int]:
        return [i for i, cell in enumerate(self.released) if is_locked(cell)]

    def _without_given(self, text: str) -> str:
        """The text without the released prose and checks that were merged into it."""
        padded = f"\n{text}\n"
        for i in self._locked():
            if self.released[i].cell_type == "markdown" and self.lines[i]:
                padded = padded.replace(f"\n{self.released[i].source.strip()}\n", "\n")
        return "\n".join(
            line
            for line in padded.split("\n")[1:-1]
            if line[:1].isspace() or not self.checks.intersection(source.lines(line))
        )

    def _unmerge(self, piece: Piece) -> None:
        text = self._without_given(piece.text)
        if text != piece.text and piece.slot is not None:
            piece.text = text
            name = label(self.released[piece.slot])
            self.repairs.append(f"Separated {name} from the given cells merged into it.")

    def _continues(self, previous: Piece, piece: Piece) -> bool:
        """Whether the piece is the indented remainder of a function in the cell before it."""
        if not (previous.kind == piece.kind == "code" and source.functions(previous.text)):
            return False
        if previous.slot is not None and not is_answer(self.released[previous.slot]):
            return False
        indented = re.match(r"\n*[ \t]+(?!def )\S", piece.text)
        related = piece.slot is not None and piece.slot == previous.slot
        return bool(indented and (related or re.search(r"^\s+return\b", piece.text, re.MULTILINE)))

    def _skip_installs(self, piece: Piece) -> None:
        piece.text, count = _INSTALL.subn(r"\1pass  # not run when marked: \2", piece.text)
        if count:
            self.repairs.append("Skipped a command that installs packages.")

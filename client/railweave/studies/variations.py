"""A study's variations, and the problems that they make."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from railweave._arguments import checked
from railweave.errors import FileError
from railweave.formats.places import Origin
from railweave.formats.scalars import BadValueError
from railweave.studies.edits import Edit
from railweave.studies.measures import Measures
from railweave.studies.paths import trail_of
from railweave.studies.references import SectionKey, forget_sections, forget_trains, section_keys, train_names
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.validate_pb2 import Finding


@dataclass(frozen=True)
class Recipe:
    """How a variation is made.

    Attributes:
        faults: What is wrong with its edits, whatever the problem.
        place: Where the study's file has it.
    """

    name: str
    edits: tuple[Edit, ...]
    faults: tuple[Finding, ...]
    origin: Origin
    place: str

    def request(self, base: SolveRequest) -> SolveRequest:
        """A copy with all edits, those of the options too."""
        return self._derive(base)[0]

    def places(self, base: SolveRequest, findings: Iterable[Finding]) -> dict[str, str]:
        """For the fields of the service's findings, the file and line of the last edit that touched each."""
        request, changes = self._derive(base)
        places = {}
        for finding in findings:
            trail = trail_of(request, finding.field)
            edit = next((edit for changed, edit in reversed(changes) if _overlap(changed, trail)), None)
            if edit is not None:
                places[finding.field] = self._describe(edit.place, trail)
            elif changes and not trail.startswith("options"):
                places[finding.field] = self._describe(self.place, trail)
        return places

    def error(self, findings: Iterable[Finding]) -> FileError:
        findings = list(findings)
        places = {finding.field: self.origin.locator(finding.field) for finding in findings}
        return FileError(self.origin.path, f"{self.name} cannot be made", findings=findings, places=places)

    def _describe(self, place: str, trail: str) -> str:
        file = Origin(self.origin.path).describe("")
        return ": ".join(filter(None, (file, self.origin.locator(place), trail.removeprefix("problem."))))

    def _derive(self, base: SolveRequest) -> tuple[SolveRequest, list[tuple[str, Edit]]]:
        if self.faults:
            raise self.error(self.faults)
        request = copy.deepcopy(base)
        changes: list[tuple[str, Edit]] = []
        removed: set[str] = set()
        sections: set[SectionKey] = set()
        for edit in self.edits:
            if edit.verb == "remove":
                removed |= train_names(request.problem)
                sections |= section_keys(request.problem)
            try:
                changes += ((trail, edit) for trail in edit.apply(request))
            except BadValueError as error:
                raise self.error([Finding(code=error.code, field=edit.place, message=str(error))]) from None
        if gone := removed and removed - train_names(request.problem):
            forget_trains(request.problem, gone)
        if sections - section_keys(request.problem):
            forget_sections(request.problem, sections)
        return request, changes


@dataclass(frozen=True)
class Variation:
    """One way to change a problem. `axes` has, for each axis, the name of the choice that it takes."""

    name: str
    axes: Mapping[str, str]
    _recipe: Recipe = field(repr=False)

    @checked
    def apply(self, problem: Problem) -> Problem:
        """A changed copy of the problem.

        Raises:
            FileError: With the line of an edit that is wrong, or that does not fit this problem.
        """
        return self._recipe.request(SolveRequest(problem=problem)).problem


def recipe_of(variation: Variation) -> Recipe:
    return variation._recipe


@dataclass(frozen=True)
class Study:
    """What `read_study` and `study_of` give. `axes` has the axes' names."""

    variations: tuple[Variation, ...]
    axes: tuple[str, ...] = ()
    _measures: Measures = field(default_factory=Measures, repr=False)


def measures_of(study: Study) -> Measures:
    return study._measures


def _overlap(first: str, second: str) -> bool:
    """Whether one trail leads into the other."""
    short, long = sorted((first, second), key=len)
    return long.startswith(short) and long[len(short) : len(short) + 1] in ("", ".", "[")

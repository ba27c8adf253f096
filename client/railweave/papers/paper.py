"""What all papers share: the trains that they show, and the ways to write them."""

import html
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

from jinja2 import PackageLoader

from railweave._arguments import checked
from railweave.formats.files import FilePath
from railweave.formats.kinds import suffix_among
from railweave.formats.saving import write_bytes
from railweave.formats.scalars import shown
from railweave.formats.times import HOUR_S, duration_text
from railweave.papers.grids import Grid, to_csv, to_workbook
from railweave.report.scene import RunningTrain, Scene
from railweave.report.templates import page_environment
from railweave.timetables.joins import calls_followed
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Call, Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.week import DAY_NAMES, Days, day_named
from railweave.wording import DAY_S


class PaperError(ValueError):
    """Why there is nothing to put on a paper."""


class Paper(ABC):
    """A timetable laid out for its readers. Write it to a file, or show it in a notebook."""

    suffixes: ClassVar[tuple[str, ...]] = (".html", ".xlsx", ".csv")

    def __init__(
        self, problem: Problem, timetable: Timetable, day: str | None, types: Sequence[str], *, public: bool
    ) -> None:
        self._scene = scene = Scene(problem, timetable, CheckResponse())
        self._day, self._public = None if day is None else day_named(day), public
        self._period_s = scene.problem.period_s
        self._planned = {train.id: train for train in scene.problem.trains}
        known = [kind.id for kind in problem.train_types]
        if unknown := [name for name in types if name not in known]:
            others = f"; it has {', '.join(map(shown, known[:10]))}" * bool(known)
            raise PaperError(f"the problem has no train type {shown(unknown[0])}{others}")
        self._trains = [
            train
            for train in scene.trains
            if (not types or train.type in types)
            and not (public and train.formation.freight_units and not train.formation.seats)
        ]

    @checked
    def write(self, path: FilePath) -> None:
        """Write it as the name says: .html for printing, .xlsx or .csv."""
        write_bytes(path, self._content(suffix_among(path, self.suffixes)))

    @abstractmethod
    def html(self) -> str:
        """One page that needs nothing else, and prints on A4."""

    @abstractmethod
    def _grids(self, *, as_workbook: bool) -> list[Grid]: ...

    def _repr_html_(self) -> str:
        # In a frame, its style leaves the notebook's alone.
        style = "width: 100%; height: 36em; border: 0; background: white"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self.html())}"></iframe>'

    def _content(self, suffix: str) -> bytes:
        if suffix == ".html":
            return self.html().encode()
        if suffix == ".xlsx":
            return to_workbook(self._grids(as_workbook=True))
        return to_csv(self._grids(as_workbook=False))

    def _page(self, template: str, title: str, **values: Any) -> str:
        environment = page_environment().overlay(loader=PackageLoader("railweave.papers", "page"))
        return environment.get_template(template).render(title=title, about=self._about, **values)

    @property
    def _about(self) -> list[str]:
        """What stands under the title."""
        parts = [self._scene.problem.name, "" if self._day is None else f"{DAY_NAMES[self._day]}s"]
        if self._period_s and self._period_s != DAY_S:
            parts.append(f"Repeats every {interval_text(self._period_s)}")
        return list(filter(None, parts))

    def _is_on_day(self, days: Days) -> bool:
        return self._day is None or self._day in days

    def _calls_planned(self, train: RunningTrain) -> Sequence[Call]:
        """One for each of its calls. They are empty if the timetable has left the problem's route."""
        planned = self._planned.get(train.id)
        calls = calls_followed(planned, self._scene.paths[train.id]) if planned else ()
        return calls if len(calls) == len(train.calls) else [Call()] * len(train.calls)

    def _why_not_served(self, train: RunningTrain, index: int, *, is_arrival: bool) -> str:
        """Why nobody may leave the train at this call, or board it. Empty if they may."""
        planned = self._calls_planned(train)[index]
        reasons = {
            "passes": not train.calls[index].stops,
            "stops for operating reasons only": planned.technical_stop,
            "takes nobody on or off": planned.no_alighting and planned.no_boarding,
            "picks up only": is_arrival and planned.no_alighting,
            "sets down only": not is_arrival and planned.no_boarding,
        }
        return next((reason for reason, holds in reasons.items() if holds), "")

    def _printed_s(self, train: RunningTrain, index: int, *, is_arrival: bool) -> int:
        """For the public, a train leaves no sooner than printed, and arrives no later."""
        call = train.calls[index]
        if not self._public:
            return call.arrival_s if is_arrival else call.departure_s
        arrival_s, departure_s = (
            call.arrival_s + -call.arrival_s % 60,
            call.departure_s - call.departure_s % 60,
        )
        if not is_arrival:
            return departure_s
        # Within one minute, it would seem to leave before it arrives.
        return arrival_s if index == len(train.calls) - 1 else min(arrival_s, departure_s)

    def _partners(self, train: RunningTrain, run: int) -> list[str]:
        """The trains that it is coupled to as it leaves this call."""
        return self._coupled.get((train.id, run), [])

    @cached_property
    def _coupled(self) -> dict[tuple[str, int], list[str]]:
        together: dict[tuple[str, int], list[tuple[str, int]]] = {}
        for (unit, run), host in self._scene.hosts.items():
            start = self._scene.train(unit).calls[run]
            starts = [(call.station, call.departure_s) for call in host.calls]
            hosting = host.id, starts.index((start.station, start.departure_s))
            together.setdefault(hosting, [hosting]).append((unit, run))
        shown_here = {train.id for train in self._trains}
        return {
            own: [other for other, _ in runs if other != own[0] and other in shown_here]
            for runs in together.values()
            for own in runs
        }


def interval_text(interval_s: int) -> str:
    hours, rest_s = divmod(interval_s, HOUR_S)
    return duration_text(interval_s) if rest_s else "hour" if hours == 1 else f"{hours} hours"

"""Puts a timetable's times into the drawing that its problem came from."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from railweave.formats.netzgrafik.drawing import Drawing, DrawnCourse, DrawnRoute, Trainrun
from railweave.formats.netzgrafik.hours import Times, is_same, offsets, placed, span_text, spans
from railweave.formats.netzgrafik.minutes import frequency_id, set_times
from railweave.formats.netzgrafik.services import NotDrawnError, Working, long_stop
from railweave.formats.netzgrafik.sketching import trainrun_name
from railweave.formats.scalars import shown
from railweave.lines.slots import BACK
from railweave.v1.problem_pb2 import Problem, Train
from railweave.wording import DAY_S, counted, examples

_ANEW = "without the original, it is drawn anew"

Wanted = tuple[Times | None, Times | None]


class Retiming:
    """Changes the drawing's tree."""

    def __init__(self, drawing: Drawing, problem: Problem, workings: Sequence[Working]) -> None:
        self._drawing, self._problem, self._workings = drawing, problem, workings
        self._period_s = problem.period_s if problem.period_s < DAY_S else 0
        self._ids = {route.id for route in drawing.routes}
        self._planned = Counter(map(self._line, problem.trains))
        self._by_line = defaultdict(list)
        for working in workings:
            self._by_line[self._line(working.train)].append(working)
        self._drawn: set[str] = set()
        self._kept: list[str] = []

    def run(self) -> list[str]:
        """Returns where the drawing falls short of the timetable."""
        if not any(route.id in self._planned for route in self._drawing.routes):
            names = examples([shown(route.id) for route in self._drawing.routes]) or "none"
            raise NotDrawnError(f"the problem has no line of the original, which has {names}; {_ANEW}")
        wanted: dict[Trainrun, dict[DrawnRoute, Wanted]] = defaultdict(dict)
        for route in self._drawing.routes:
            self._check_frequency(route)
            wanted[route.trainrun][route] = self._times(route, route.out), self._times(route, route.back)
        for trainrun, routes in wanted.items():
            self._redraw(trainrun, routes)
        running = {working.train.id for working in self._workings}
        found = {
            "No train of the timetable runs as these do, so they keep their drawn times": self._kept,
            "These are cancelled, and the drawing still has them": [
                train.id
                for train in self._problem.trains
                if self._line(train) in self._ids and train.id not in running
            ],
            "The original has no trainrun with the minutes of these, so they are not drawn": [
                working.train.id for working in self._workings if working.train.id not in self._drawn
            ],
        }
        return [f"{text}: {examples(names, 10)}." for text, names in found.items() if names]

    def _line(self, train: Train) -> str:
        """A drawing that was exported shows a line's id after its type."""
        if not train.line or train.line in self._ids:
            return train.line
        return " ".join((train.type + trainrun_name(train.line, train.type)).split())

    def _check_frequency(self, route: DrawnRoute) -> None:
        every_s, planned = route.trainrun.frequency.every_s, self._planned[route.id]
        if self._period_s and planned and planned * every_s != self._period_s * len(route.courses):
            ways = " each way" * (len(route.courses) > 1)
            raise NotDrawnError(
                f"the line {shown(route.id)} has {counted(planned, 'train')} in {span_text(self._period_s)}, "
                f"and the original has one{ways} every {span_text(every_s)}; {_ANEW}"
            )

    def _times(self, route: DrawnRoute, course: DrawnCourse) -> Times | None:
        """Those that most of a direction's trains keep. None if it does not run."""
        if not course.runs:
            return None
        every_s, own = route.trainrun.frequency.every_s, self._by_line[route.id]
        alike = defaultdict(list)
        for working in (working for working in own if _follows(working, route, course)):
            alike[spans(working.times), working.times[0] % every_s].append(working)
        if not alike:
            for working in own if self._period_s else ():
                if not any(_follows(working, route, each) for each in route.courses):
                    raise NotDrawnError(
                        f"{shown(working.train.id)} has other stations or stops than the original; {_ANEW}"
                    )
            self._kept.append(route.id + BACK * (course is not route.courses[0]))
            return course.times
        most, *others = sorted(alike.values(), key=len, reverse=True)
        # A day may have extra trains, though not so many that it has no pattern.
        if others and (self._period_s or len(most) == 1):
            first, second = (shown(each[0].train.id) for each in (most, others[0]))
            raise NotDrawnError(
                f"the timetable is not clock-face: {first} and {second} do not keep the same minutes "
                f"every {span_text(every_s)}, as the original's trainrun does"
            )
        if fault := long_stop(most[0]):
            raise NotDrawnError(f"{shown(most[0].train.id)} {fault}, which a drawing's minutes cannot show")
        self._drawn.update(working.train.id for working in most)
        return most[0].times

    def _redraw(self, trainrun: Trainrun, wanted: dict[DrawnRoute, Wanted]) -> None:
        every_s, drawn_offset_s = trainrun.frequency
        if all(
            times is None or is_same(times, course.times, every_s)
            for route, both in wanted.items()
            for times, course in zip(both, (route.out, route.back), strict=True)
        ):
            return
        for offset_s in (drawn_offset_s, *offsets(every_s)):
            pairs = {
                route: pair
                for route, both in wanted.items()
                if (pair := placed(*both, every_s, offset_s, near=_drawn_minutes(route)))
            }
            if len(pairs) < len(wanted):
                continue
            for route, pair in pairs.items():
                set_times([(leg.section.tree, leg.keys) for leg in route.out.legs], *pair)
            if offset_s != drawn_offset_s:
                trainrun.tree["frequencyId"] = frequency_id(self._drawing.tree["metadata"], every_s, offset_s)
            return
        raise NotDrawnError(
            f"the editor would show trains of {shown(next(iter(wanted)).id)} in the wrong hours, since "
            f"it takes the return's hour from the outward arrival; {_ANEW}"
        )


def _follows(working: Working, route: DrawnRoute, course: DrawnCourse) -> bool:
    if (working.stations, working.stops) != (course.stations, course.stops):
        return False
    # Where both directions have the same stations, only their ids tell the trains apart.
    is_back = working.train.id.startswith(working.train.line + BACK)
    return route.out.stations != route.back.stations or is_back == (course is not route.courses[0])


def _drawn_minutes(route: DrawnRoute) -> tuple[int, int]:
    return route.out.legs[0].minutes.departure_s, route.back.legs[0].minutes.departure_s

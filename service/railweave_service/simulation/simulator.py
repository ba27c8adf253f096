"""A valid timetable, ready to meet its delays."""

from railweave_service.domain.findings import refuse
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.simulation.drawing import Dice
from railweave_service.simulation.figures import Findings
from railweave_service.simulation.question import USUAL_DAYS, Question, delayed_events
from railweave_service.simulation.spreading import Spreader
from railweave_service.simulation.tally import Tally
from railweave_service.simulation.waits import Cause, Waits
from railweave_service.simulation.workings import Workings

MAX_DRAWN_EVENTS = 500_000_000
# Of events times draws. A few arrays of this size are held at once.
BATCH_SIZE = 4_000_000
# The days that are reported are never those that an improvement learns from.
_REPORTED, LEARNING = 0, 1


class Simulator:
    def __init__(self, problem: Problem, timetable: Timetable, question: Question) -> None:
        self.question = question
        delayed = delayed_events(question, problem, timetable)
        self.workings = workings = Workings(problem, timetable, question)
        self.size = len(workings.times_s)
        self._draws = -(-(question.days or USUAL_DAYS) // workings.days_per_draw) if question.drawn else 1
        if self.size and not question.days:
            self._draws = min(self._draws, MAX_DRAWN_EVENTS // self.size)
        unit = "arrivals and departures over all the days"
        refuse(over_limit("days", self.size * self._draws, MAX_DRAWN_EVENTS, unit))
        self.waits = Waits(problem, workings, question, delayed)
        self.spreader = Spreader(self.size, self.waits.all, self.waits.closed, workings.period_s)

    def dice(self, purpose: int) -> Dice:
        return Dice(self.workings, self.waits.least_s, self.question.drawn, (self.question.seed, purpose))

    def run(self) -> Findings:
        alone = Spreader(self.size, [wait for wait in self.waits.all if wait.cause is Cause.OWN], {}, 0)
        dice, tally = self.dice(_REPORTED), Tally(self.workings, self.waits, self.spreader)
        batch = max(1, BATCH_SIZE // (self.size + 1))
        for done in range(0, self._draws, batch):
            drawn_s = dice.draw(min(batch, self._draws - done))
            tally.add(self.spreader.spread(drawn_s), alone.spread(drawn_s).late_s)
        return tally.findings(by_repetition=bool(self.workings.period_s and not self.question.drawn))

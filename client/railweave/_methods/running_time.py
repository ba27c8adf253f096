"""The methods of RunningTimeService."""

from collections.abc import Iterable
from typing import TypedDict, Unpack

from railweave._methods.kinds import answering
from railweave._requests import request_of
from railweave._transport.connection import BaseClient
from railweave.running_time import (
    DeriveTrainTypeRequest,
    DeriveTrainTypeResponse,
    Line,
    MassModel,
    RollingStock,
    SimulateRunRequest,
    SimulateRunResponse,
    StudyEfficiencyRequest,
    StudyEfficiencyResponse,
)


class _Keywords(TypedDict, total=False):
    mass_model: MassModel.ValueType | str | None


class RunKeywords(_Keywords, total=False):
    target_speed_kmh: float | None
    reverse: bool | None
    omit_profile: bool | None


class StudyKeywords(_Keywords, total=False):
    target_speeds_kmh: Iterable[float] | None
    utilisations: Iterable[float] | None
    sets: Iterable[int] | None


class TrainTypeKeywords(_Keywords, total=False):
    target_speed_kmh: float | None
    margin: float | None
    max_margin: float | None
    time_step_s: int | None
    one_way: bool | None


class RunningTimeMethods(BaseClient):
    @answering
    async def simulate_run(
        self,
        rolling_stock: RollingStock,
        line: Line,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[RunKeywords],
    ) -> SimulateRunResponse:
        """The times, the speed profile and the energy of the train's fastest run over the line.

        Raises:
            InvalidRequestError: Also if the train stalls or cannot brake. The finding says where.
        """
        request = request_of(SimulateRunRequest(), keywords, rolling_stock=rolling_stock, line=line)
        return await self._call(self._running_times.SimulateRun, request, timeout_s)

    @answering
    async def study_efficiency(
        self,
        rolling_stock: RollingStock,
        line: Line,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[StudyKeywords],
    ) -> StudyEfficiencyResponse:
        """Hours and energy per passenger-km, over target speed, utilisation and the number of sets."""
        request = request_of(StudyEfficiencyRequest(), keywords, rolling_stock=rolling_stock, line=line)
        return await self._call(self._running_times.StudyEfficiency, request, timeout_s)

    @answering
    async def derive_train_type(
        self,
        rolling_stock: RollingStock,
        line: Line,
        *,
        id: str,
        timeout_s: float | None = None,
        **keywords: Unpack[TrainTypeKeywords],
    ) -> DeriveTrainTypeResponse:
        """A train type with this id. Append the response's `train_type` to a problem's `train_types`."""
        request = request_of(
            DeriveTrainTypeRequest(), keywords, rolling_stock=rolling_stock, line=line, id=id
        )
        return await self._call(self._running_times.DeriveTrainType, request, timeout_s)

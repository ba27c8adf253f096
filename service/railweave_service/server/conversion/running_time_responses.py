from functools import partial

from railweave.running_time import SimulateRunResponse, StudyEfficiencyResponse
from railweave_service.server.conversion.writing import message_of

run_response = partial(message_of, SimulateRunResponse)
study_response = partial(message_of, StudyEfficiencyResponse)

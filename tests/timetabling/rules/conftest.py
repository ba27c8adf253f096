import pytest

from tests.builders import parse_problem
from tests.timetabling.rules.kernel_alone import best_of_kernel
from tests.timetabling.solving import prepared, prove_in_every_scope, proved_optimum


def proved_by_model(data):
    instance, rides = prepared(parse_problem(data))
    return proved_optimum(instance, prove_in_every_scope(instance, rides))


def found_by_kernel(data):
    return best_of_kernel(parse_problem(data))[0]


@pytest.fixture(
    params=[
        pytest.param(proved_by_model, id="model"),
        pytest.param(found_by_kernel, id="kernel", marks=pytest.mark.kernel_alone),
    ]
)
def optimum(request):
    """The least objective of a small situation, by the model alone and by the kernel alone."""
    return request.param

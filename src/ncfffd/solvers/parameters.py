"""Every declared parameter, by its key in a table."""

from ncfffd._parameters import Parameter, parameters_of
from ncfffd.model import arguments
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.goals import Goals

PARAMETERS: dict[str, Parameter] = {
    parameter.key: parameter
    for parameter in (
        *parameters_of(Scenario),
        arguments.SOLVER,
        arguments.ORDER,
        arguments.DECODER,
        arguments.DELAY,
        arguments.ALPHA,
        arguments.SCRAMBLER,
        arguments.EMULATE,
        *parameters_of(Dave),
        *parameters_of(Goals),
        arguments.RICIAN_K,
    )
}

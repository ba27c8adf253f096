"""CP-SAT's parameters for the two ways in which the model is searched."""

from ortools.sat.python import cp_model

_ROOT_LP_ITERATIONS = 100_000


def make_solver(*, by_cores: bool, workers: int, seed: int) -> cp_model.CpSolver:
    """Guided by the linear relaxation, or else by sets of costs that cannot all be avoided (cores).

    The relaxation gives plans and a first bound. It then stalls where stops can be spread thinly over many
    trains, and cores carry on from there.
    """
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.random_seed = seed % 2**31
    # CP-SAT measures its gap in doubles, which can hide a small objective beside a large price.
    parameters.absolute_gap_limit = 0
    # With large coefficients, this part of presolve can prove a wrong optimum (google/or-tools#5293).
    parameters.presolve_inclusion_work_limit = 0
    # Its search for symmetries can crash on repeated intervals. The model orders identical trains itself.
    parameters.symmetry_level = 0
    # Without the rules between trains in the relaxation, times in seconds improve one second at a time.
    parameters.linearization_level = 2
    parameters.add_lp_constraints_lazily = False
    parameters.root_lp_iterations = _ROOT_LP_ITERATIONS
    parameters.cut_level = 0
    # Several workers each run a named search, and this is the one that keeps the settings above.
    parameters.extra_subsolvers.append("max_lp")
    if by_cores:
        parameters.core_minimization_level = 0
        parameters.use_sat_inprocessing = False
        if workers == 1:
            parameters.optimize_with_core = True
            parameters.linearization_level = 0
        else:
            # Cores are slow where prices vary widely, so the relaxation keeps a worker.
            parameters.subsolvers.append("core")
            parameters.num_full_subsolvers = 2
    return solver

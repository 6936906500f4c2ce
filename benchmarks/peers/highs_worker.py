"""`python highs_worker.py FOLDER SECONDS`: maximise FOLDER/model.npz with HiGHS.

Each better solution and bound is written at once, so that nothing is lost when the process has to be killed.
"""

import json
import math
import resource
import sys
from pathlib import Path
from typing import Any

import highspy
import numpy as np

MOST_BYTES = 4 << 30  # past this the run fails loudly, rather than swap and spoil the timings


def main(folder: Path, seconds: float) -> None:
    """Solve, and leave solution.npy and bound.json in the folder."""
    model = dict(np.load(folder / "model.npz"))
    columns, rows = len(model["value"]), len(model["upper"])
    solver = highspy.Highs()
    options: dict[str, Any] = {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for option, setting in options.items():
        solver.setOptionValue(option, setting)
    everything = np.arange(columns, dtype=np.int32)
    solver.addVars(columns, np.zeros(columns), np.ones(columns))
    solver.changeColsCost(columns, everything, model["value"])
    solver.changeColsIntegrality(columns, everything, np.ones(columns, dtype=np.uint8))
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    solver.addRows(
        rows, model["lower"], model["upper"], len(model["data"]), model["indptr"][:-1], model["indices"], model["data"]
    )
    solver.setSolution(columns, everything, model["first"])
    best_bound = math.inf

    def keep_solution(values: Any) -> None:
        np.save(folder / "next.npy", np.asarray(values))
        (folder / "next.npy").replace(folder / "solution.npy")

    def keep_bound(bound: float) -> None:
        nonlocal best_bound
        if math.isfinite(bound) and bound < best_bound:
            best_bound = bound
            (folder / "next.json").write_text(json.dumps(bound))
            (folder / "next.json").replace(folder / "bound.json")

    solver.cbMipImprovingSolution.subscribe(lambda event: keep_solution(event.data_out.mip_solution))
    solver.cbMipInterrupt.subscribe(lambda event: keep_bound(event.data_out.mip_dual_bound))
    print("loaded", flush=True)
    sys.stdin.read()  # closed when every worker has loaded, and the clock starts
    solver.run()
    if solver.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        sys.exit(f"HiGHS ended with {solver.getModelStatus()}")
    if solver.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        keep_solution(solver.getSolution().col_value)
    keep_bound(solver.getInfo().mip_dual_bound)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    main(Path(sys.argv[1]), float(sys.argv[2]))

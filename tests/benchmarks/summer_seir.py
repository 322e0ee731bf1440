"""The benchmark's SEIR in summerepi2, run by that package's own Python. Prints seconds per run."""

import statistics
import sys
import time

import numpy as np
from summer2 import CompartmentalModel, Stratification
from summer2.parameters import Parameter

problem = np.load(sys.argv[1])
counts, exact = problem["counts"], problem["exact"]
model = CompartmentalModel((0, 365), ["S", "E", "I", "R"], ["I"], timestep=1)
model.set_initial_population({"S": counts.sum() * (1 - 1e-5), "I": counts.sum() * 1e-5})
model.add_infection_frequency_flow("infection", Parameter("scale"), "S", "E")
model.add_transition_flow("onset", 1 / 4.6, "E", "I")
model.add_transition_flow("recovery", 1 / 5, "I", "R")
groups = [str(i) for i in range(len(counts))]
ages = Stratification("group", groups, ["S", "E", "I", "R"])
ages.set_population_split({name: counts[int(name)] / counts.sum() for name in groups})
ages.set_mixing_matrix(problem["rates"])
model.stratify_with(ages)

for tolerance in 10 ** np.arange(-4, -12, -0.5):  # the loosest that is right to 1e-6
    runner = model.get_runner({"scale": 1.0}, solver_args={"rtol": tolerance, "atol": tolerance})
    runner.run({"scale": 1.0})
    if np.abs(np.asarray(model.outputs) / np.tile(counts, 4) - exact).max() < 1e-6:
        break
else:
    sys.exit("summerepi2 did not reach an error of 1e-6")

times = []
for _ in range(15):
    start = time.perf_counter()
    runner.run({"scale": 1.0})
    model.get_outputs_df()
    times.append(time.perf_counter() - start)
print(statistics.median(times))

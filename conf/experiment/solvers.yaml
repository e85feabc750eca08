# @package _global_
# SOVLR against the baselines and the exact solver (Tables 2, 4 and 5).
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: glob([standin*,b*])
grids:
  - solver: exact,greedy,sovlr,milp,cpsat
  - variation: v02  # the paper's own entry in these tables

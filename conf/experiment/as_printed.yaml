# @package _global_
# The 16 variations with our aids turned off, and the paper's step and warm start.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: glob(b*)
      price: base,extended
grids:
  - solver: exact
  - variation: glob(*)
    step: polyak
    init: paper
    solver.averaging: false
    solver.pricing: false
    solver.spare_switches: false
    solver.greedy_start: false
    solver.aggregation: false

# @package _global_
# The 16 variations on the 14 cases, with each optimum (Table 7, Figures 14-17).
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: glob(b*)
      price: base,extended
grids:
  - solver: exact
  - variation: glob(*)

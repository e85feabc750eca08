# @package _global_
# Instances on which the variations differ in both bounds, with the exact solver's beside them.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: glob(hard*)
grids:
  - solver: exact
  - variation: v02,v05,v10,v13

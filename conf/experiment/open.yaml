# @package _global_
# Days under real rules on which a minute still leaves a gap of 1% or more.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: glob(open*)
stop:
  time_limit: 60
grids:
  - solver: exact,sovlr

# @package _global_
# The first dual value under each warm start (Table 3).
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: glob(b*)
      init: zero,paper,learned
stop:
  iterations: 1

# @package _global_
defaults:
  - override /relaxation: layering
  - override /method: simple
  - override /update: nreg
  - override /heuristic: var_fix_binp
  - override /local: nloc
  - override /formulation: f_tb

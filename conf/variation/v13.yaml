# @package _global_
defaults:
  - override /relaxation: layering
  - override /method: mds
  - override /update: nreg
  - override /heuristic: var_fix_binp
  - override /local: loc
  - override /formulation: f_tb

# @package _global_
defaults:
  - override /relaxation: layering
  - override /method: mds
  - override /update: reg
  - override /heuristic: var_fix_binp
  - override /local: nloc
  - override /formulation: f_tb

# @package _global_
defaults:
  - override /relaxation: layering
  - override /method: simple
  - override /update: reg
  - override /heuristic: var_fix_binp
  - override /local: loc
  - override /formulation: f_tb

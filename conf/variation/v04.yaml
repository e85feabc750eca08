# @package _global_
defaults:
  - override /relaxation: layering
  - override /method: simple
  - override /update: reg
  - override /heuristic: var_fix
  - override /local: nloc
  - override /formulation: f_tb

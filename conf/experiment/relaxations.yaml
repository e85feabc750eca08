# @package _global_
# MDS against Simple under both relaxations, over seeds.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: b100,b400,hard01,hard02,hard06,hard10
      relaxation: layering,resources
      method: mds,simple
      seed: 0,1,2
stop:
  time_limit: 3
  gap: null
  stall: null

# @package _global_
# The optimum against the number of ports and the switch limit (Figure 19).
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: exact
grids:
  - {instance: b100, instance.ports: "10,20,30,40,50", instance.gamma: "9,13,17,25"}
  - {instance: b300, instance.ports: "50,80,100,120,140", instance.gamma: "25,35,45,60"}

# @package _global_
# F_r against F_tb, with a multiplier per battery and port (Figures 5 and 12).
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: standin20,standin50,b100,b200,b400
grids:
  - solver: exact
  - {variation: v14, formulation: "f_tb,f_r"}

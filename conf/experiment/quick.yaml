# @package _global_
# A tour of about two minutes, with something for every section of the report.
hydra:
  mode: MULTIRUN
stop:
  time_limit: 4
grids:
  - {solver: exact, price: "base,extended,plan1,plan2"}
  - {solver: exact, instance.ports: "20,30"}
  - {solver: exact, instance.gamma: "9,20"}
  - {solver: "greedy,milp,cpsat"}
  - {variation: "v02,v05,v10,v13", price: "base,extended"}
  - {variation: "v09,v15"}
  - {variation: v13, formulation: f_r}
  - {price: "base,extended"}
  - {method: "mds,simple", seed: "0,1"}
  - {init: "zero,paper"}

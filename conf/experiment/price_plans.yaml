# @package _global_
# Electricity and switches under each price plan (Figures 18 and 20-22).
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: exact
      instance: standin50,b100
      price: base,extended,plan1,plan2

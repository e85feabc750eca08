# @package _global_
# What a scenario costs with other numbers of ports, other staff and another site limit.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      scenario: campus
      policy: on_arrival,hedged
grids:
  - {scenario.ports: "10,15,20,25,30,40", scenario.switches: 1}
  - {scenario.ports: 15, scenario.switches: "0,1,2,4"}
  - {scenario.ports: 40, scenario.switches: 1, scenario.site_limit: "30,40,50,70,100"}

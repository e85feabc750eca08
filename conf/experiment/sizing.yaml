# @package _global_
# What a scenario costs with other numbers of ports, other staff and another site limit.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      scenario: campus
      policy: on_arrival,hedged
grids:  # shares are of the scenario's own ports, and of their full power
  - {scenario.ports: "20%,30%,40%,50%,75%,100%"}
  - {scenario.ports: "40%", scenario.switches: "0,1,2,4"}
  - {scenario.site_limit: "10%,15%,20%,30%,50%"}

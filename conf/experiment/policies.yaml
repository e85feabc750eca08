# @package _global_
# Every policy on both generated scenarios, with enough seeds for the report's test.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      scenario: campus,warehouse
      seed: range(10)
      policy: on_arrival,least_laxity,replan,hedged,hindsight

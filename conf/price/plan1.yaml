# A stand-in for the paper's plan 1: three flat rates a day.
_target_: dcsp.components.price.tariff.Tariff
blocks: 3
premium: 0.05

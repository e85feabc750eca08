# A stand-in for the paper's plan 2: six flat rates a day.
_target_: dcsp.components.price.tariff.Tariff
blocks: 6
premium: 0.05

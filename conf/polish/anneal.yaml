_target_: dcsp.components.polish.anneal.Anneal
moves: 1000
temperature: 1.0
noise: 0.2

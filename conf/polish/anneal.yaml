_target_: dcsp.components.polish.anneal.Anneal
moves: 1000
temperature: 0.7
noise: 0.2

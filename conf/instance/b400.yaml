# The paper's 400 batteries (Fotedar, Wu, Kulcsár and Jörnsten).
_target_: dcsp.components.instance.windows.Windows
ports: 140
gamma: 45
alpha: 0.8
windows:  # {hours of a full charge: batteries}
  - {1: 120, 4: 2, 5: 61, 6: 17}
  - {6: 40, 7: 40}
  - {7: 48, 8: 68, 9: 4}

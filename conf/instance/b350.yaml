# The paper's 350 batteries (Fotedar, Wu, Kulcsár and Jörnsten).
_target_: dcsp.components.instance.windows.Windows
ports: 140
gamma: 35
alpha: 0.8
windows:  # {hours of a full charge: batteries}
  - {1: 105, 4: 1, 5: 50, 6: 19}
  - {6: 35, 7: 35}
  - {7: 45, 8: 56, 9: 4}

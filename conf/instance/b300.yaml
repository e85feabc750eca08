# The paper's 300 batteries (Fotedar, Wu, Kulcsár and Jörnsten).
_target_: dcsp.components.instance.windows.Windows
ports: 140
gamma: 35
alpha: 0.8
windows:  # {hours of a full charge: batteries}
  - {1: 90, 4: 1, 5: 40, 6: 19}
  - {6: 29, 7: 31}
  - {7: 42, 8: 45, 9: 3}

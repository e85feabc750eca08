# The paper's 150 batteries (Fotedar, Wu, Kulcsár and Jörnsten).
_target_: dcsp.components.instance.windows.Windows
ports: 75
gamma: 19
alpha: 0.8
windows:  # {hours of a full charge: batteries}
  - {1: 45, 5: 26, 6: 4}
  - {6: 15, 7: 15}
  - {7: 21, 8: 23, 9: 1}

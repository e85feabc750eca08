# The paper's 250 batteries (Fotedar, Wu, Kulcsár and Jörnsten).
_target_: dcsp.components.instance.windows.Windows
ports: 125
gamma: 32
alpha: 0.8
windows:  # {hours of a full charge: batteries}
  - {1: 75, 5: 36, 6: 14}
  - {6: 24, 7: 26}
  - {7: 34, 8: 39, 9: 2}

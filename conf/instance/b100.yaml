# The paper's 100 batteries (Fotedar, Wu, Kulcsár and Jörnsten).
_target_: dcsp.components.instance.windows.Windows
ports: 50
gamma: 13
alpha: 0.8
windows:  # {hours of a full charge: batteries}
  - {1: 30, 4: 1, 5: 15, 6: 4}
  - {6: 8, 7: 12}
  - {7: 16, 8: 14}

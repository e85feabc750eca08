# The paper's 200 batteries (Fotedar, Wu, Kulcsár and Jörnsten).
_target_: dcsp.components.instance.windows.Windows
ports: 100
gamma: 25
alpha: 0.8
windows:  # {hours of a full charge: batteries}
  - {1: 60, 5: 34, 6: 6}
  - {6: 19, 7: 21}
  - {7: 26, 8: 32, 9: 2}

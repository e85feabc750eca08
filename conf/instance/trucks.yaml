_target_: dcsp.components.instance.trucks.Trucks
batteries: 60
ports: null  # a third of the trucks
gamma: null  # a twelfth of the ports
days: 2
two_shifts: 0.3
charger: variable
least_kw: 0.0
efficiency: 0.92
peak_price: 0.5
solar: 0.0
export_price: 0.03
price_noise: 0.1
seed: 0

_target_: dcsp.components.scenario.file.File
depot: ???
first: null  # null is the fleet list's first day, which leaves no history
last: null
short_price: 1.0  # for each kWh that a battery leaves without, in the prices' currency
ports: null  # these three replace the depot's
switches: null
site_limit: null

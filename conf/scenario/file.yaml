_target_: dcsp.components.scenario.file.File
depot: ???
first: null  # null is the fleet list's first day, which leaves no history
last: null
short_price: null  # for each kWh that a battery leaves without; null is the depot's, or else 1
ports: null  # these three replace the depot's
switches: null
site_limit: null

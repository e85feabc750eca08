_target_: dcsp.components.price.file.File
path: ???
day: null
zone: null
column: null
tz: null
step: 60  # minutes
# To read a table by hand, as with `dcsp prices`:
unit: null
price_tz: null
time_column: null
times: null  # start or end
period_minutes: null

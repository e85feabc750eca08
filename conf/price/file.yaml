_target_: dcsp.components.price.file.File
path: ???
day: null
zone: null
column: null
tz: null
step: 60  # minutes

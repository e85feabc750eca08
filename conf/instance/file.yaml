_target_: dcsp.components.instance.file.File
path: ???
ports: null  # from the file, or its name
gamma: null

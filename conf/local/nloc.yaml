_target_: dcsp.components.local.nloc.NoLocalSearch

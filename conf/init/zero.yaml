_target_: dcsp.components.init.zero.Zero

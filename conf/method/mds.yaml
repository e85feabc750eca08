_target_: dcsp.components.method.mds.Mds

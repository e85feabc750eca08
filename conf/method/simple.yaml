_target_: dcsp.components.method.simple.Simple

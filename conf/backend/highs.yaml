_target_: dcsp.components.backend.highs.Highs

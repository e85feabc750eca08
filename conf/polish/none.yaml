_target_: dcsp.components.polish.none.NoPolish

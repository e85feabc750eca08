_target_: dcsp.components.formulation.f_tb.TimeBlocks
gap: 0.0001

_target_: dcsp.components.formulation.f_r.Original
gap: 0.009

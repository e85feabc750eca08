_target_: dcsp.components.init.paper.Paper
slopes: [-0.45, -0.45, -0.35]
intercepts: [11.22, 11.30, 9.83]

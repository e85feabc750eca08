_target_: dcsp_volume.volume.Volume
weight: 0.5

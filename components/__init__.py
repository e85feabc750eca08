"""The options of each slot, one file each, mirroring conf/."""

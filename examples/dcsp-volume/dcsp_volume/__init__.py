"""A dcsp plugin. Its options are the files under conf/."""

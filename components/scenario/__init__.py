"""The days that a policy plays."""

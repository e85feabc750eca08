"""The one way from a file to figures on real instants, for prices, load and production.

`table` finds the table, `columns` the series in it, and `instants` when each row holds. Each
reader says what its figures look like, as a `Subject`, and chooses among the series.
"""

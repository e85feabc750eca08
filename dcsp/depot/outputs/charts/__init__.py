"""The geometry of the page's charts. charts.html.j2 does the drawing.

A chart stretches to the page's width, and its text does not. So shapes are SVG paths whose x counts
boundaries, and text is placed in percent of the width. y is in pixels, and grows downwards.
"""

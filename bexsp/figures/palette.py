"""Okabe and Ito's colours, which people with any common colour blindness can tell apart."""

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PINK = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8A929B"
INK = "#1F2933"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
#: For routes. Green and red are kept for chargers and faults, so a dark violet and a brown stand in for them.
VANS = (BLUE, ORANGE, PINK, SKY, "#5D3A9B", "#8C510A")

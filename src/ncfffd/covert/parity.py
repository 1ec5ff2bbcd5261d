"""Dave's parity detector, which finds the linear structure of the Gold sequence."""

CHECK = (0, 1, 2, 4, 5, 6, 32, 33, 62)  # bits this far apart sum to 0, modulo 2
SHORTEST_FRAME = CHECK[-1] + 1

"""The inner loops, compiled by Numba. They are plain Python too, and must stay so: Numba is optional."""

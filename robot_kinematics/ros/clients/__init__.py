"""The client of each node, for other nodes, scripts and the station."""

"""What answers the nodes' services, actions and command topics."""

"""What every node and client stands on: processes, executors, calls, TF."""

"""Each module with a `main() -> bool` is a benchmark: it prints its table and says if its targets are met."""

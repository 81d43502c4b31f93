"""What an arm carries at its tip. Each kind is one file."""

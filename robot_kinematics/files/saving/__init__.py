"""The one rule for every file that we save: nothing that took a person's time is lost to a slip."""

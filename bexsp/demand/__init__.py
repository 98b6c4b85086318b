"""From trips to the swaps of each day, and their detours to the sites."""

"""What a run comes to: its summary, its table of people, and the times to compare it with."""

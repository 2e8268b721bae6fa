"""What a designer describes: floors, stairs, people and events."""

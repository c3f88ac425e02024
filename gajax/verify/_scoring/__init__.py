"""The search: inputs by the thousand, their screens, and the hunt for the worst."""

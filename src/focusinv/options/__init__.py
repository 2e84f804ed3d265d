"""What an option is, and how options bear on each other. The table itself is `settings.py`."""

"""The computer: its threads, memory and files, and the stage that long work has reached."""

"""What is drawn once a day: solve the day at some values of it, and average."""

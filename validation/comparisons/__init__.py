"""`compare`: schedules or scenarios side by side, on common random numbers."""

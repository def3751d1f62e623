"""What schedules do on disturbed days, and what breaks them first."""

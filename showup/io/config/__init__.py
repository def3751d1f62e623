"""Settings, from flags and scenario files. `scenarios` turns them into a `Setup` for each list."""

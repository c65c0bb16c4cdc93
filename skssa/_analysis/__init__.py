"""The public functions: each checks its input, calls the core and labels the result."""

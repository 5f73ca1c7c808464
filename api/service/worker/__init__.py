"""What happens inside a worker process: a scenario is checked, or run at its pace."""

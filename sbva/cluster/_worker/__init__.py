"""What happens to a task on a worker."""

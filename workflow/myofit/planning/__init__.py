"""What a workflow needs to lay out its jobs. Imports nothing numerical, so that it starts fast."""

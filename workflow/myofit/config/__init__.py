"""From config files to checked studies. Imports nothing numerical, so a workflow starts fast."""

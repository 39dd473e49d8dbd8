"""The instance schema, with its readers, writers and generators."""

"""What components and the core agree on: interfaces, hooks, the registry, value types and errors."""

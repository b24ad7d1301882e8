"""The compiled code. docs/architecture.md has the map."""

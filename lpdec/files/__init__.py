"""Reading and writing files as people really keep them. Nothing here knows about codes."""

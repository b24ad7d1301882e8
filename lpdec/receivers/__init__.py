"""Channel outputs in, Result out: channels with memory, and factor graphs."""

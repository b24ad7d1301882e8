"""LLRs in, Result out. lpdec exports the decoders."""

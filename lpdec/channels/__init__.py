"""Channel models. lpdec exports them."""

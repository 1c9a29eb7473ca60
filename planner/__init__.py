"""Long-term planning of a national economy."""

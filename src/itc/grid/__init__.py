"""Network models, and the methods that derive usage and losses from them."""

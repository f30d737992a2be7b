"""The page toolkit: content as plain data, set as HTML or PDF. It knows nothing of settlements."""

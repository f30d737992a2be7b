"""The calculation: frozen terms and tables in, amounts out. It reads no config, lake or clock."""

"""The DuckDB SQL of the calculation, one step a file."""

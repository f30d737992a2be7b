"""Downloads public data. This is the only part of the product that uses the internet."""

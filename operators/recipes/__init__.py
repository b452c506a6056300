"""The built-in algorithms, a TOML file each."""

"""The methods of `Warehouse`, a module for each group of commands."""

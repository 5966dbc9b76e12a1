"""The `phyloduck` command: arguments in, one `Warehouse` method, text out."""

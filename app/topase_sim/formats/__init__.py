"""XML, and the values that JSON and YAML carry."""

"""The page. Its modules are internal; docs/architecture.md has the map."""

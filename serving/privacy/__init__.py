"""People's privacy choices. Ask `permissions.Privacy`; the other modules only read signals."""

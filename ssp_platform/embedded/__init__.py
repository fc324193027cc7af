"""Real PostgreSQL and Valkey from Python wheels, on unix sockets, shared by every command that uses one data folder."""

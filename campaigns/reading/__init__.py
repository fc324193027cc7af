"""One reader for what people type, in forms, the API and files. It reads a value as it was meant, or names the cause.

Each reader raises ValueError. Nothing here needs Django or the database.
"""

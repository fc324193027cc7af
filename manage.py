#!/usr/bin/env python3
"""The same as the `ssp` command."""

from ssp_platform.cli import main

if __name__ == "__main__":
    main()

"""What every layer uses: errors and messages, threads and clusters, arrays and hashing."""

VERSION = "0.3.0"

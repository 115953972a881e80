"""What every layer uses: errors and messages, threads and clusters, arrays and hashing."""

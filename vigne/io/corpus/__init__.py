"""From parallel text to word ids: reading, tokenising, numbering and storing."""

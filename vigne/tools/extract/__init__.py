"""What is counted or cut from links: filtered corpora, lexicons, phrase tables and rules."""

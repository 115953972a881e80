"""Text and links on their way in and out: the corpus, the file formats and alignments."""

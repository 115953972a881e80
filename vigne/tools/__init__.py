"""What is made with an aligner. Each tool uses only the pipeline, and none imports another."""

"""Labels on tokens: CoNLL columns and Hugging Face's records."""

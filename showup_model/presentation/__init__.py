"""How results print and how work reports its progress. The vocabulary knows nothing of this."""

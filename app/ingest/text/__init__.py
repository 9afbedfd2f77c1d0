"""What the readers of text share: decoding, cutting into fields, columns and weights."""

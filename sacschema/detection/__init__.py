"""What kind of thing a file is, told from its bytes."""

"""Files, text and time: helpers that know no file format."""

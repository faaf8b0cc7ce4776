"""Reading a user's plants from a file, and writing their plans. Only the reader is public."""

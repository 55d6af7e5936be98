"""MetVed, and the files of Norway's agencies."""

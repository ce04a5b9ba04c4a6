"""Work on several cores, in processes or in threads."""

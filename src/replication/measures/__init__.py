"""Numbers that studies, claims and figures take from finished runs."""

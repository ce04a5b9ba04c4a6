"""The paper's own figures, and those of its supplement."""

"""What a run gives: cells counted on a mesh, and what is measured of them."""

"""The optimum beside the scenarios that it is compared with."""

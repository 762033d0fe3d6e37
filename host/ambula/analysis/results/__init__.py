"""The result that users get: building it, merging several nodes, and its JSON and data frames."""

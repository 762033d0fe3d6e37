"""What the topics and the tests share: reference files, scoring, altered recordings and test benches."""

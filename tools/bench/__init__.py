"""Time and memory beside a peer or a baseline. Each module with a `run(data)` is one benchmark."""

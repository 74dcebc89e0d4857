"""What the nodes and their clients share: topics, messages, parameters, clock and health."""

"""What a shop, a plan and a message are: frozen dataclasses with no I/O."""

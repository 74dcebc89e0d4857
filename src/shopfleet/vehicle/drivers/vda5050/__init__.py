"""An agent for vehicles that speak VDA 5050 2.0 or 2.1 over MQTT."""

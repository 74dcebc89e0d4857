"""The standard itself: its versions, its JSON messages and its MQTT topics."""

"""Both stages joined: planning, fleet sizing and the live shop."""

"""Stage one: machines and vehicles scheduled together, blind to traffic."""

"""What the subcommands share: arguments, output files and terminal views."""

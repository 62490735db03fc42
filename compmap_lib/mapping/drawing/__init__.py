"""Pictures of maps and logs, as matplotlib Figures."""

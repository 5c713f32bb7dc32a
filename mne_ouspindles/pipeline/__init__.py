"""What the commands do: presets, their output files, and cohorts."""

format_version: 1
name: colonizing
preset: broadleaf

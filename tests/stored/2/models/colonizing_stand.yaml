format_version: 1
name: colonizing
parameters: {stems: 3, size_spread: 0.2, forking: 20, twigs: 300}

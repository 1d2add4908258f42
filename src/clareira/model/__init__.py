"""The vocabulary that all stages share: states, columns, periods, biomes, scenes and the table."""

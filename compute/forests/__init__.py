"""What every agreement-forest metric shares: the pair, the forest, its checker and the tile."""

"""The least rSPR distance over the rootings of unrooted trees."""

"""From Newick text to rooted, collapsed, canonical trees and networks, and back to text."""

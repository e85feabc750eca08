"""What the paper compares against: model (2) as printed, and a greedy rule."""

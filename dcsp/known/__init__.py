"""The best that is known of our instances. No solver may read it, so it stands above them all."""

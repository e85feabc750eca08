"""Stage 3: when each price holds, and which clock the depot keeps."""

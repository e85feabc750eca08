"""Stage 3: when each figure holds, and which clock the depot keeps."""

"""What the other packages share: array types, safe writing of files, and sine fits."""

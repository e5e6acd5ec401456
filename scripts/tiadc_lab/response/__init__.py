"""What a core's filters do across the band."""

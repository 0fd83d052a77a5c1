"""Where the next defibrillators, or posts, should go."""

"""Choosing sites for defibrillators or posts: facility location on played-out arrests."""

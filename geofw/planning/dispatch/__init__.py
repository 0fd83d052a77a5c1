"""Several volunteers, public defibrillators and posts."""

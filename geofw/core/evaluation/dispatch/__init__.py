"""Several volunteers answer, and some fetch a public defibrillator on the way."""

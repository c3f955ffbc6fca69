"""From transfer functions and the primordial spectra to power spectra. All fast parameters enter here."""

"""The bodies style: an ensemble of sharp solids of nearly uniform rock, in a quieter host."""

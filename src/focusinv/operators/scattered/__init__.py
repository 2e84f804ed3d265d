"""G for stations that are not on a level grid."""

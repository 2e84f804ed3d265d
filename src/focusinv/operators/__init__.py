"""Forms of the sensitivity matrix G, behind the one interface of `base.Sensitivity`."""

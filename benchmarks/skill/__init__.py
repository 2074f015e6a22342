"""Every biomass method against the full assessments of real stocks."""
